// Package server puts one application on listeners: fasthttp for plain HTTP,
// where the transport is most of a request's cost, and net/http for HTTPS and
// HTTP/2. Both keep the same limits.
package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"time"
)

// App is what a server serves.
type App interface {
	http.Handler
	// Reject answers a request that is too large (413, 431) or unreadable (400).
	Reject(w http.ResponseWriter, r *http.Request, status int)
}

// Server serves one listener.
type Server interface {
	// Serve returns nil after Shutdown.
	Serve(net.Listener) error
	// Shutdown stops accepting, and waits for the requests in flight.
	Shutdown(context.Context) error
}

// Options are common to both kinds of server. The zero value works.
type Options struct {
	ReadTimeout  time.Duration // for a whole request, and for a TLS handshake; default 10s
	WriteTimeout time.Duration // default 30s
	IdleTimeout  time.Duration // between requests; default 60s
	Draining     func() bool   // while true, each connection closes after its answer
	Logger       *slog.Logger
}

const (
	maxHeaders = 32 << 10
	maxBody    = 4 << 10

	// net/http reads this far before it gives up on a request's head.
	headBuffer = maxHeaders + 4<<10
)

func (o Options) withDefaults() Options {
	o.ReadTimeout = cmp.Or(o.ReadTimeout, 10*time.Second)
	o.WriteTimeout = cmp.Or(o.WriteTimeout, 30*time.Second)
	o.IdleTimeout = cmp.Or(o.IdleTimeout, time.Minute)
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	return o
}

type standard struct{ *http.Server }

// Standard returns a net/http server. With certificates it speaks TLS and HTTP/2.
func Standard(app App, certificates *Certificates, options Options) Server {
	options = options.withDefaults()
	s := &http.Server{
		Handler:     limiter{app, options.Draining},
		ReadTimeout: options.ReadTimeout, WriteTimeout: options.WriteTimeout, IdleTimeout: options.IdleTimeout,
		MaxHeaderBytes:               maxHeaders,
		DisableGeneralOptionsHandler: true,
		// These messages hold client addresses, so they are off by default.
		ErrorLog: slog.NewLogLogger(options.Logger.Handler(), slog.LevelDebug),
	}
	if certificates != nil {
		s.TLSConfig = &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: certificates.get}
	}
	return standard{s}
}

func (s standard) Serve(listener net.Listener) error {
	var err error
	if s.TLSConfig != nil {
		err = s.ServeTLS(listener, "", "")
	} else {
		err = s.Server.Serve(listener)
	}
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// limiter enforces the size limits exactly, which neither library does alone.
type limiter struct {
	app      App
	draining func() bool
}

func (l limiter) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	status := excess(r)
	// Proxies have disagreed about where a chunked body ends, so nothing after one is trusted.
	chunked := r.ContentLength < 0 && r.ProtoMajor == 1
	if status != 0 || chunked || l.draining != nil && l.draining() {
		w.Header().Set("Connection", "close")
	}
	if status != 0 {
		// Else net/http would wait for the rest of the body before it closes.
		_ = http.NewResponseController(w).SetReadDeadline(time.Now())
		l.app.Reject(w, r, status)
		return
	}
	l.app.ServeHTTP(w, r)
}

// excess returns the status for a request that is over a limit, or 0.
func excess(r *http.Request) int {
	size := len(r.Host)
	for name, values := range r.Header {
		for _, value := range values {
			size += len(name) + len(": \r\n") + len(value)
		}
	}
	switch {
	case size > maxHeaders:
		return http.StatusRequestHeaderFieldsTooLarge
	case r.ContentLength > maxBody:
		return http.StatusRequestEntityTooLarge
	case r.ContentLength == 0:
		return 0
	}
	switch _, err := io.CopyN(io.Discard, r.Body, maxBody+1); {
	case err == nil:
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, io.EOF):
		return 0
	case isTimeout(err):
		panic(http.ErrAbortHandler) // a stalled client gets no answer
	default:
		return http.StatusBadRequest
	}
}

func isTimeout(err error) bool {
	failure, ok := errors.AsType[net.Error](err)
	return ok && failure.Timeout()
}
