package server

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/valyala/fasthttp"
)

type fast struct {
	server *fasthttp.Server
	log    *slog.Logger
}

// Fast returns a fasthttp server for plain HTTP/1.
func Fast(app App, options Options) Server {
	options = options.withDefaults()
	handler := limiter{app, options.Draining}
	reject := func(ctx *fasthttp.RequestCtx, status int) {
		adapt(ctx, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { app.Reject(w, r, status) }))
		ctx.Response.SkipBody = ctx.IsHead()
		ctx.SetConnectionClose()
		if c, ok := ctx.Conn().(*conn); ok {
			c.refusing.Store(true)
		}
	}
	return fast{log: options.Logger, server: &fasthttp.Server{
		Handler: adapter(handler),
		ErrorHandler: func(ctx *fasthttp.RequestCtx, err error) {
			_, longHead := errors.AsType[*fasthttp.ErrSmallBuffer](err)
			switch {
			case longHead:
				reject(ctx, http.StatusRequestHeaderFieldsTooLarge)
			case errors.Is(err, fasthttp.ErrBodyTooLarge):
				reject(ctx, http.StatusRequestEntityTooLarge)
			case isTimeout(err):
				_ = ctx.Conn().Close() // a stalled client gets no answer
			default:
				reject(ctx, http.StatusBadRequest)
			}
		},
		ExpectHandler: func(ctx *fasthttp.RequestCtx) int {
			if ctx.Request.Header.ContentLength() <= maxBody {
				return http.StatusContinue
			}
			reject(ctx, http.StatusRequestEntityTooLarge)
			return http.StatusRequestEntityTooLarge
		},
		ReadTimeout: options.ReadTimeout, WriteTimeout: options.WriteTimeout, IdleTimeout: options.IdleTimeout,
		ReadBufferSize: headBuffer, MaxRequestBodySize: maxBody,

		CloseOnShutdown: true, LazyRequestTime: true, DisablePreParseMultipartForm: true,
		NoDefaultServerHeader: true, NoDefaultContentType: true,
		// These messages hold client addresses, so they are off by default.
		Logger: slog.NewLogLogger(options.Logger.Handler(), slog.LevelDebug), SecureErrorLogMessage: true,
	}}
}

func adapter(handler http.Handler) fasthttp.RequestHandler {
	return func(ctx *fasthttp.RequestCtx) { adapt(ctx, handler) }
}

func (f fast) Serve(listener net.Listener) error {
	return f.server.Serve(patientListener{listener, f.log})
}

func (f fast) Shutdown(ctx context.Context) error { return f.server.ShutdownWithContext(ctx) }

// patientListener waits out a failed accept, as net/http does. fasthttp would
// stop serving for good the first time that file descriptors ran out.
type patientListener struct {
	net.Listener
	log *slog.Logger
}

func (l patientListener) Accept() (net.Conn, error) {
	for {
		accepted, err := l.Listener.Accept()
		if err == nil {
			return &conn{Conn: accepted, remote: accepted.RemoteAddr().String()}, nil
		}
		if errors.Is(err, net.ErrClosed) {
			return nil, err
		}
		l.log.Warn("cannot accept connections; trying again", "cause", err)
		time.Sleep(250 * time.Millisecond)
	}
}

// conn is a connection with what its requests share.
type conn struct {
	net.Conn
	remote   string
	refusing atomic.Bool // the client may still be sending what was refused
}

// Close lets a refused client read its answer first. Closing with input unread
// sends a reset, which can overtake that answer (RFC 9112, 9.6).
func (c *conn) Close() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok && c.refusing.Swap(false) {
		_ = tcp.CloseWrite()
		_ = tcp.SetReadDeadline(time.Now().Add(500 * time.Millisecond))
		_, _ = io.Copy(io.Discard, tcp)
	}
	return c.Conn.Close()
}
