package redirector

import (
	"io"
	"net/http"

	"rdap-redirector/internal/query"

	"github.com/labstack/echo/v4"
)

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
		return Outcome{Kind: Kind(query.Page), Status: c.Response().Status}
	})
	r.get(r.options.BasePath+path, handler)
	if path == "/" && r.options.BasePath != "" {
		r.get(r.options.BasePath, handler)
	}
}
