package redirector

import (
	"fmt"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
)

// endpoint answers a request that has passed the gate.
type endpoint func(echo.Context, Client) Outcome

// refusalPage is a page that shows a browser why the gate has turned its request away.
type refusalPage interface {
	ServeRefusal(w http.ResponseWriter, request *http.Request, status int, description []string)
}

// gate applies what all endpoints share. It wraps each once, where echo's
// middleware would be wrapped anew for every request. page may be nil.
func (r *Redirector) gate(serve endpoint, page refusalPage) echo.HandlerFunc {
	return func(c echo.Context) error {
		start := time.Since(r.born)
		outcome := r.admit(c, serve, page)
		if r.options.Observe != nil {
			outcome.Elapsed = time.Since(r.born) - start
			r.options.Observe(c.Request(), outcome)
		}
		return nil
	}
}

const maxTarget = 4 << 10

func (r *Redirector) admit(c echo.Context, serve endpoint, page refusalPage) (outcome Outcome) {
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
		return r.turnAway(w, request, page, denied)
	case client.RetryAfter > 0:
		setRetryAfter(w.Header(), client.RetryAfter)
		return r.turnAway(w, request, page, rateLimited)
	case len(request.RequestURI) > maxTarget:
		return r.turnAway(w, request, page, targetTooLong)
	case request.Method == http.MethodGet, request.Method == http.MethodHead:
		return serve(c, client)
	case request.Method == http.MethodOptions:
		return preflight(w)
	default:
		w.Header()["Allow"] = allowedMethods
		return r.refuse(w, request, query.Unknown, methodNotAllowed)
	}
}

func (r *Redirector) turnAway(w http.ResponseWriter, request *http.Request, page refusalPage, refused *refusal.Refusal) Outcome {
	if page == nil || !strings.HasPrefix(request.Header.Get("Accept"), "text/html") {
		return r.refuse(w, request, query.Unknown, refused)
	}
	w.Header().Set("Redirector-Reason", refused.Reason.String())
	page.ServeRefusal(w, request, refused.Status, slices.Clone(refused.Description))
	return Outcome{Kind: Kind(query.Unknown), Status: refused.Status, Reason: Reason(refused.Reason)}
}
