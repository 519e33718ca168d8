package redirector

import (
	"fmt"
	"io"
	"net/http"
	"runtime/debug"
	"strings"
	"time"

	"rdap-redirector/internal/refusal"

	"github.com/labstack/echo/v4"
)

// endpoint answers a request that has passed the gate.
type endpoint func(echo.Context, Client) Outcome

func (r *Redirector) route() {
	r.echo = echo.New()
	r.echo.Logger.SetOutput(io.Discard)
	// Queries come in more spellings than a router knows, so the parser gets them
	// all. So do unknown methods and targets such as "*", for the gate to refuse.
	queries := r.gate(r.serveQuery)
	r.echo.Any("/*", queries)
	r.echo.HTTPErrorHandler = func(_ error, c echo.Context) { _ = queries(c) }

	// Probes find health at the root whatever the base path.
	for _, prefix := range []string{"", r.options.BasePath} {
		r.get(prefix+"/healthz", r.serveHealth)
		r.get(prefix+"/heartbeat", r.serveHealth)
		r.get(prefix+"/readyz", r.serveReadiness)
	}
	r.get(r.options.BasePath+"/explain", r.gate(r.serveExplanation))
}

func (r *Redirector) get(path string, handler echo.HandlerFunc) {
	r.echo.Match([]string{http.MethodGet, http.MethodHead}, path, handler)
}

// Handle serves a page at a path under the base path, behind the same screening
// and limits as queries. Call it before the first request.
func (r *Redirector) Handle(path string, page http.Handler) {
	handler := r.gate(func(c echo.Context, _ Client) Outcome {
		page.ServeHTTP(c.Response(), c.Request())
		return Outcome{Kind: kindPage, Status: c.Response().Status}
	})
	r.get(r.options.BasePath+path, handler)
	if path == "/" && r.options.BasePath != "" {
		r.get(r.options.BasePath, handler)
	}
}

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
			outcome = r.refuse(w, request, kindUnknown, internalError)
		}
	}()
	client := Client{Secure: request.TLS != nil}
	if r.options.Screen != nil {
		client = r.options.Screen(request)
	}
	switch {
	case client.Denied:
		return r.refuse(w, request, kindUnknown, denied)
	case client.RetryAfter > 0:
		setRetryAfter(w.Header(), client.RetryAfter)
		return r.refuse(w, request, kindUnknown, rateLimited)
	case len(request.RequestURI) > maxTarget:
		return r.refuse(w, request, kindUnknown, targetTooLong)
	case request.Method == http.MethodGet, request.Method == http.MethodHead:
		return serve(c, client)
	case request.Method == http.MethodOptions:
		return preflight(w)
	default:
		w.Header()["Allow"] = allowedMethods
		return r.refuse(w, request, kindUnknown, methodNotAllowed)
	}
}

// Reject sends an RDAP error on another's behalf: 413 or 431 for a request that
// an HTTP server finds too large, 404 or 503 for a file that a page lacks or has
// not loaded, and 400 for any other status.
func (r *Redirector) Reject(w http.ResponseWriter, request *http.Request, status int) {
	chosen := unreadableRequest
	for _, known := range []*refusal.Refusal{bodyTooLong, headersTooLong, fileAbsent, fileNotLoaded} {
		if known.Status == status {
			chosen = known
		}
	}
	outcome := r.refuse(w, request, kindUnknown, chosen)
	// The gate observes a page's answers.
	if _, inPage := w.(*echo.Response); !inPage && r.options.Observe != nil {
		r.options.Observe(request, outcome)
	}
}

// serveQuery is the request path: parse, match, answer.
func (r *Redirector) serveQuery(c echo.Context, client Client) Outcome {
	w, request := c.Response(), c.Request()
	path, inside := r.cutBasePath(escapedPath(request))
	if !inside {
		return r.refuse(w, request, kindUnknown,
			refusal.Malformed("This service answers under "+r.options.BasePath+"/.", r.options.BasePath+"/domain/example.com"))
	}
	d := r.decide(path, request.URL.RawQuery, client.Secure)
	switch {
	case d.refusal != nil:
		return r.refuse(w, request, d.kind, d.refusal)
	case d.kind == kindHelp:
		return r.serveHelp(w, request, &d)
	default:
		return r.redirect(w, &d)
	}
}

func escapedPath(request *http.Request) string {
	if request.URL.RawPath != "" {
		return request.URL.RawPath
	}
	// Path was sent in its default encoding, so only a percent sign needs care.
	if strings.IndexByte(request.URL.Path, '%') < 0 {
		return request.URL.Path
	}
	return request.URL.EscapedPath()
}

func (r *Redirector) cutBasePath(path string) (rest string, inside bool) {
	if r.options.BasePath == "" {
		return path, true
	}
	path, base := strings.TrimLeft(path, "/"), r.options.BasePath[1:]
	if len(path) < len(base) || !strings.EqualFold(path[:len(base)], base) {
		return "", false
	}
	rest = path[len(base):]
	return rest, rest == "" || rest[0] == '/'
}
