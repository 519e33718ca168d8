// Package sendonce makes one request be one request. Left alone, net/http sends a dropped request
// again within the same call, and over HTTP/2 it does so without limit (Go issues 31405 and 52459).
package sendonce

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"slices"
	"sync/atomic"
)

var (
	// ErrDropped is for a request that reached a connection, and got no answer at all.
	ErrDropped = errors.New("the server dropped the request without an answer")

	// ErrResendable is ErrDropped where the fault may be only the connection's, as when the server
	// has just closed it. Such a request may be sent once more, through Fresh.
	ErrResendable = fmt.Errorf("%w", ErrDropped)
)

// maxConnections bounds the connections that a request may try while none takes it. A pool may hold a few that are dead.
const maxConnections = 6

// RoundTrip writes a request once at most.
func RoundTrip(transport http.RoundTripper, request *http.Request) (*http.Response, error) {
	var written, answered atomic.Bool
	var connections atomic.Int32
	ctx, cancel := context.WithCancelCause(request.Context())
	traced := httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) {
			if connections.Add(1) > maxConnections || written.Load() {
				cancel(ErrResendable)
			}
		},
		GotConn: func(got httptrace.GotConnInfo) {
			// HTTP/2 looks at the context before it writes, and HTTP/1 does not.
			secure, isTLS := got.Conn.(*tls.Conn)
			if written.Load() && (!isTLS || secure.ConnectionState().NegotiatedProtocol != "h2") {
				_ = got.Conn.Close()
			}
		},
		WroteHeaders:         func() { written.Store(true) },
		GotFirstResponseByte: func() { answered.Store(true) },
	})
	response, err := transport.RoundTrip(request.WithContext(traced))
	if err == nil {
		response.Body = body{response.Body, cancel}
		return response, nil
	}
	defer cancel(nil)
	switch {
	case request.Context().Err() != nil, answered.Load():
		return nil, err
	case ctx.Err() != nil:
		return nil, ErrResendable
	case written.Load():
		return nil, fmt.Errorf("%w: %w", ErrDropped, err)
	default:
		return nil, err
	}
}

// body frees its request's context when it is closed.
type body struct {
	io.ReadCloser
	cancel context.CancelCauseFunc
}

func (b body) Close() error {
	defer b.cancel(nil)
	return b.ReadCloser.Close()
}

// Fresh returns a transport for a second send. It opens a connection of its own, as some servers drop every one that is reused.
func Fresh(transport http.RoundTripper) http.RoundTripper {
	standard, ok := transport.(*http.Transport)
	if !ok {
		return transport
	}
	fresh := standard.Clone()
	fresh.DisableKeepAlives = true
	// A clone offers the protocols that its original does, so it must speak them too.
	fresh.ForceAttemptHTTP2 = fresh.TLSClientConfig != nil && slices.Contains(fresh.TLSClientConfig.NextProtos, "h2")
	return fresh
}

// Twice is a transport that makes the second send at once, for a caller that keeps no pace. Its requests have no body.
type Twice struct{ Transport http.RoundTripper }

// RoundTrip implements http.RoundTripper.
func (t Twice) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := RoundTrip(t.Transport, request)
	if errors.Is(err, ErrResendable) {
		return RoundTrip(Fresh(t.Transport), request)
	}
	return response, err
}
