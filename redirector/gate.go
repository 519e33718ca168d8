package redirector

import (
	"fmt"
	"net/http"
	"runtime/debug"
	"time"

	"github.com/labstack/echo/v4"

	"rdap-redirector/internal/query"
)

// endpoint answers a request that has passed the gate.
type endpoint func(echo.Context, Client) Outcome

// gate applies what all endpoints share. It wraps each once, where echo's
// middleware would be wrapped anew for every request.
func (r *Redirector) gate(serve endpoint) echo.HandlerFunc {
	return func(c echo.Context) error {
		start := time.Since(r.born)
		outcome := r.admit(c, serve)
		if r.options.Observe != nil {
			outcome.Elapsed = time.Since(r.born) - start
			r.options.Observe(c.Request(), outcome)
		}
		return nil
	}
}

const maxTarget = 4 << 10

func (r *Redirector) admit(c echo.Context, serve endpoint) (outcome Outcome) {
	w, request := c.Response(), c.Request()
	defer func() {
		if cause := recover(); cause != nil {
			r.options.Logger.Error("panic in a request", "type", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
			outcome = r.refuse(w, request, query.Unknown, internalError)
		}
	}()
	client := Client{Secure: request.TLS != nil}
	if r.options.Screen != nil {
		client = r.options.Screen(request)
	}
	switch {
	case client.Denied:
		return r.refuse(w, request, query.Unknown, denied)
	case client.RetryAfter > 0:
		setRetryAfter(w.Header(), client.RetryAfter)
		return r.refuse(w, request, query.Unknown, rateLimited)
	case len(request.RequestURI) > maxTarget:
		return r.refuse(w, request, query.Unknown, targetTooLong)
	case request.Method == http.MethodGet, request.Method == http.MethodHead:
		return serve(c, client)
	case request.Method == http.MethodOptions:
		return preflight(w)
	default:
		w.Header()["Allow"] = allowedMethods
		return r.refuse(w, request, query.Unknown, methodNotAllowed)
	}
}
