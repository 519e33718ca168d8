package server

import (
	"errors"
	"net"
	"net/http"

	"github.com/valyala/fasthttp"
)

func newHTTP1(app App, options Options) *fasthttp.Server {
	handler, adapter := http.Handler(limiter{app, options.Draining}), newAdapter(options.Headers)
	reject := func(ctx *fasthttp.RequestCtx, status int) {
		adapter.serve(ctx, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { app.Reject(w, r, status) }))
		c := connOf(ctx.Conn())
		ctx.Response.SkipBody = c.frames.isHEAD()
		ctx.SetConnectionClose()
		c.renewWriteDeadline()
	}
	return &fasthttp.Server{
		Handler: func(ctx *fasthttp.RequestCtx) {
			c := connOf(ctx.Conn())
			c.socket.markBusy()
			adapter.serve(ctx, handler)
			// Proxies have disagreed about where a chunked body ends, so nothing after one is trusted.
			chunked := c.frames.bodyBytes != len(ctx.PostBody())
			if chunked || c.lines.repaired {
				ctx.SetConnectionClose()
			}
			// Waiting for such a client to close would add a tenth to the cost of its redirect.
			c.brief = ctx.Request.ConnectionClose() && ctx.Response.StatusCode()/100 == 3 && ctx.ConnRequestNum() == 1
		},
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
				connOf(ctx.Conn()).renewWriteDeadline()
				return http.StatusContinue
			}
			reject(ctx, http.StatusRequestEntityTooLarge)
			return http.StatusRequestEntityTooLarge
		},
		ConnState:   func(c net.Conn, state fasthttp.ConnState) { connOf(c).follow(state) },
		ReadTimeout: options.ReadTimeout, WriteTimeout: options.WriteTimeout, IdleTimeout: options.IdleTimeout,
		ReadBufferSize: maxHeaders + maxTarget, MaxRequestBodySize: maxBody,
		WriteBufferSize: 8 << 10, // enough for most relayed records; each slow reader holds one

		CloseOnShutdown: true, ReduceMemoryUsage: true, LazyRequestTime: true, DisablePreParseMultipartForm: true,
		NoDefaultServerHeader: true, NoDefaultContentType: true,
		Logger: options.errorLog(), SecureErrorLogMessage: true,
	}
}

func connOf(c net.Conn) *conn {
	if secure, ok := c.(secureConn); ok {
		return secure.conn
	}
	return c.(*conn)
}
