// Package server puts an application on a listener. fasthttp serves HTTP/1, with
// or without TLS, because the transport is most of a request's cost. Only a
// connection that negotiates HTTP/2 goes to net/http. Both keep the same limits.
package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"log"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/valyala/fasthttp"
)

// App is what a server serves.
type App interface {
	http.Handler
	// Reject answers a request that is too large (413, 431) or unreadable (400).
	Reject(w http.ResponseWriter, r *http.Request, status int)
}

// Options configure a Server. The zero value works.
type Options struct {
	ReadTimeout  time.Duration // for a whole request, and for a TLS handshake; default 10s
	WriteTimeout time.Duration // for a whole answer; default 30s
	HandlerTime  time.Duration // the longest that the application may take before an answer starts
	IdleTimeout  time.Duration // between requests; default 75s
	Draining     func() bool   // while true, each connection closes after its answer
	Sockets      *Sockets      // shared by a process's servers; default one of its own
	Logger       *slog.Logger

	// Headers names the request headers that the application reads. It may not be
	// given others, which saves copying them. Default: all.
	Headers []string
}

// idleTimeout is above the 60 s of nginx and of AWS's load balancer. If both ends closed at once, a client could get a 502.
const idleTimeout = 75 * time.Second

// Server serves one listener.
type Server struct {
	options Options
	tls     *tls.Config // nil for plain HTTP
	http1   *fasthttp.Server
	http2   *http2Server // nil for plain HTTP
}

// New returns a Server. With certificates it speaks TLS, and HTTP/2 as well.
func New(app App, certificates *Certificates, options Options) *Server {
	options.ReadTimeout = cmp.Or(options.ReadTimeout, 10*time.Second)
	options.WriteTimeout = cmp.Or(options.WriteTimeout, 30*time.Second)
	options.IdleTimeout = cmp.Or(options.IdleTimeout, idleTimeout)
	options.Sockets = cmp.Or(options.Sockets, NewSockets(Capacity()))
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	s := &Server{options: options, http1: newHTTP1(app, options)}
	if certificates != nil {
		s.tls = &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: certificates.get, NextProtos: []string{"h2", "http/1.1"}}
		s.http2 = newHTTP2(app, options)
		s.http1.NextProto("h2", s.http2.take)
	}
	return s
}

// errorLog is off by default, as the libraries' messages hold client addresses.
func (o *Options) errorLog() *log.Logger {
	return slog.NewLogLogger(o.Logger.Handler(), slog.LevelDebug)
}

// Serve returns nil after Shutdown.
func (s *Server) Serve(l net.Listener) error {
	if s.http2 != nil {
		go func() { _ = s.http2.server.Serve(s.http2) }() // it ends only by Shutdown
	}
	return s.http1.Serve(listener{l, s})
}

// Shutdown stops accepting, and waits for the requests in flight.
func (s *Server) Shutdown(ctx context.Context) error {
	if s.http2 == nil {
		return s.http1.ShutdownWithContext(ctx)
	}
	stopped := make(chan error, 1)
	go func() { stopped <- s.http2.server.Shutdown(ctx) }()
	return cmp.Or(s.http1.ShutdownWithContext(ctx), <-stopped)
}
