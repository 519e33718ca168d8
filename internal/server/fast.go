package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"

	"github.com/valyala/fasthttp"
)

type fast struct {
	server *fasthttp.Server
	log    *slog.Logger
}

// Fast returns a fasthttp server for plain HTTP/1.
func Fast(app App, options Options) Server {
	options = options.withDefaults()
	handler := http.Handler(limiter{app, options.Draining})
	reject := func(ctx *fasthttp.RequestCtx, status int) {
		adapt(ctx, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { app.Reject(w, r, status) }))
		ctx.Response.SkipBody = ctx.IsHead()
		ctx.SetConnectionClose()
		if c, ok := ctx.Conn().(*conn); ok {
			c.refusing.Store(true)
		}
	}
	return fast{log: options.Logger, server: &fasthttp.Server{
		Handler: func(ctx *fasthttp.RequestCtx) { adapt(ctx, handler) },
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

		CloseOnShutdown: true, ReduceMemoryUsage: true, LazyRequestTime: true, DisablePreParseMultipartForm: true,
		NoDefaultServerHeader: true, NoDefaultContentType: true,
		// These messages hold client addresses, so they are off by default.
		Logger: slog.NewLogLogger(options.Logger.Handler(), slog.LevelDebug), SecureErrorLogMessage: true,
	}}
}

func (f fast) Serve(listener net.Listener) error {
	rounds, err := newRounds()
	if err != nil {
		return err
	}
	defer rounds.close()
	return f.server.Serve(patientListener{listener, rounds, f.log})
}

func (f fast) Shutdown(ctx context.Context) error { return f.server.ShutdownWithContext(ctx) }
