package redirector

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/refusal"
)

// serveQuery is the request path: parse, match, answer.
func (r *Redirector) serveQuery(c echo.Context, client Client) Outcome {
	w, request := c.Response(), c.Request()
	path, inside := r.cutBasePath(escapedPath(request))
	if !inside {
		return r.refuse(w, request, query.Unknown,
			refusal.Malformed("This service answers under "+r.options.BasePath+"/.", r.options.BasePath+"/domain/example.com"))
	}
	d := r.decide(path, request.URL.RawQuery, client.Secure)
	switch {
	case d.refusal != nil:
		return r.refuse(w, request, d.Kind, d.refusal)
	case d.Kind == query.Help:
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
