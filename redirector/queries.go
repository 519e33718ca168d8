package redirector

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
)

// serveQuery is the request path: parse, match, answer.
func (r *Redirector) serveQuery(c echo.Context, client Client) Outcome {
	w, request := c.Response(), c.Request()
	path, inside := r.cutBasePath(escapedPath(request))
	if !inside {
		return r.refuse(w, request, query.Unknown,
			refusal.Malformed("This service answers under "+r.options.BasePath+"/.", r.options.BasePath+"/domain/example.com"))
	}
	via := way{secure: client.Secure}
	if r.options.Relay != nil {
		if rest, under := cutPrefix(path, relayPath); under {
			via = way{secure: true, relayed: true} // we have TLS, even if the client has not
			path, via.related = r.parser.CutRelated(rest)
		}
	}
	d := r.decide(path, request.URL.RawQuery, via)
	switch {
	case d.refusal != nil:
		return r.refuse(w, request, d.Kind, d.refusal)
	case d.Kind == query.Help:
		return r.serveHelp(w, request, &d)
	case d.relayed:
		return r.relay(w, request, &d)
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
	return cutPrefix(path, r.options.BasePath)
}

// cutPrefix cuts whole segments, in any letter case.
func cutPrefix(path, prefix string) (rest string, under bool) {
	path, base := strings.TrimLeft(path, "/"), prefix[1:]
	if len(path) < len(base) || !strings.EqualFold(path[:len(base)], base) {
		return "", false
	}
	rest = path[len(base):]
	return rest, rest == "" || rest[0] == '/'
}
