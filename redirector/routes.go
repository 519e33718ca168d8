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
	queries := r.gate(r.serveQuery, nil)
	r.echo.Any("/*", queries)
	r.echo.HTTPErrorHandler = func(_ error, c echo.Context) { _ = queries(c) }

	// Probes find health at the root whatever the base path.
	for _, prefix := range []string{"", r.options.BasePath} {
		r.get(prefix+"/healthz", r.serveHealth)
		r.get(prefix+"/heartbeat", r.serveHealth)
		r.get(prefix+"/readyz", r.serveReadiness)
	}
	r.get(r.options.BasePath+"/explain", r.gate(r.serveExplanation, nil))
}

func (r *Redirector) get(path string, handler echo.HandlerFunc) {
	r.echo.Match([]string{http.MethodGet, http.MethodHead}, path, handler)
}

// Handle serves a page at a path under the base path, behind the same screening
// and limits as queries. Call it before the first request.
//
// A request that those turn away gets an RDAP error. If it is a browser's, and the
// page has the following method, that method answers it instead:
//
//	ServeRefusal(w http.ResponseWriter, request *http.Request, status int, description []string)
func (r *Redirector) Handle(path string, page http.Handler) {
	refusals, _ := page.(refusalPage)
	handler := r.gate(func(c echo.Context, _ Client) Outcome {
		page.ServeHTTP(c.Response(), c.Request())
		return Outcome{Kind: Kind(query.Page), Status: c.Response().Status}
	}, refusals)
	r.get(r.options.BasePath+path, handler)
	if path == "/" && r.options.BasePath != "" {
		r.get(r.options.BasePath, handler)
	}
}
