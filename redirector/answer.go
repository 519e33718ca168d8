package redirector

import (
	"math"
	"net/http"
	"strconv"
	"time"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/matcher"
)

// Header values are built once and shared by every answer. They are set by map
// key, which spares net/http's canonicalising of each name.
var (
	rdapType       = []string{"application/rdap+json"}
	anyOrigin      = []string{"*"}
	exposedHeaders = []string{"Redirector-Source, Redirector-Reason, Retry-After"}
	allowedMethods = []string{"GET, HEAD, OPTIONS"}
	noStore        = []string{"no-store"}
	noSniff        = []string{"nosniff"}
	varyByScheme   = []string{"X-Forwarded-Proto"}
	zeroLength     = []string{"0"}

	sourceValues = func() (values [matcher.Convention + 1][]string) {
		for source := range values {
			values[source] = []string{matcher.Source(source).String()}
		}
		return values
	}()
)

// RFC 7480, 4.2 and 5.6.
func setCommon(header http.Header) {
	header["Content-Type"] = rdapType
	header["Access-Control-Allow-Origin"] = anyOrigin
	header["Access-Control-Expose-Headers"] = exposedHeaders
}

// RFC 7480, 5.2.
func (r *Redirector) redirect(w http.ResponseWriter, d *decision) Outcome {
	header := w.Header()
	setCommon(header)
	header["Location"] = []string{d.url(d.base)}
	header["Redirector-Source"] = sourceValues[d.match.Source]
	header["Content-Length"] = zeroLength
	if d.provisional {
		header["Cache-Control"] = r.cacheBrief
	} else {
		header["Cache-Control"] = r.cacheLong
	}
	if r.options.MatchScheme { // a cache behind a proxy sees one URL for both schemes
		header["Vary"] = varyByScheme
	}
	for _, alternate := range d.alternates() {
		header["Link"] = append(header["Link"], "<"+alternate+`>; rel="alternate"`)
	}
	w.WriteHeader(r.options.RedirectStatus)
	return Outcome{Kind: Kind(d.Kind), Status: r.options.RedirectStatus, Source: d.match.Source, Host: d.base.Host()}
}

func (r *Redirector) refuse(w http.ResponseWriter, request *http.Request, kind query.Kind, refused *refusal.Refusal) Outcome {
	header := w.Header()
	setCommon(header)
	header["Redirector-Reason"] = []string{refused.Reason.String()}
	if refused.Help != "" {
		header["Link"] = []string{"<" + refused.Help + `>; rel="help"`}
	}
	switch refused.Reason {
	case refusal.NoKnownServer, refusal.SpecialUse, refusal.UnroutableSearch, refusal.UnsupportedQuery:
		header["Cache-Control"] = r.cacheBrief
	case refusal.DataNotLoaded:
		setRetryAfter(header, refusal.DataRetry)
		fallthrough
	default:
		header["Cache-Control"] = noStore
	}
	writeBody(w, request, refused.Status, refused.Body())
	return Outcome{Kind: Kind(kind), Status: refused.Status, Reason: Reason(refused.Reason)}
}

func setRetryAfter(header http.Header, wait time.Duration) {
	header["Retry-After"] = []string{strconv.Itoa(int(math.Ceil(wait.Seconds())))}
}

func preflight(w http.ResponseWriter) Outcome {
	header := w.Header()
	setCommon(header)
	header["Allow"] = allowedMethods
	header["Access-Control-Allow-Methods"] = allowedMethods
	header["Access-Control-Allow-Headers"] = []string{"*, Authorization"} // "*" alone leaves that one out
	header["Access-Control-Max-Age"] = []string{"86400"}
	w.WriteHeader(http.StatusNoContent)
	return Outcome{Status: http.StatusNoContent}
}

// writeBody gives HEAD the headers of GET, the length included.
func writeBody(w http.ResponseWriter, request *http.Request, status int, body []byte) {
	header := w.Header()
	header["X-Content-Type-Options"] = noSniff
	header["Content-Length"] = []string{strconv.Itoa(len(body))}
	w.WriteHeader(status)
	if request.Method != http.MethodHead {
		_, _ = w.Write(body) // a client that has left needs no answer
	}
}
