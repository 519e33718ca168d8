package redirector

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
)

// Reason is why a request got no redirect.
type Reason uint8

// String returns the reason as the Redirector-Reason header spells it, and ""
// for the zero Reason.
func (r Reason) String() string { return refusal.Reason(r).String() }

var (
	denied = refusal.New(http.StatusForbidden, refusal.Denied,
		"Your address is on this service's deny list.", "Ask its operator, or use IANA's bootstrap files directly.")
	rateLimited = refusal.New(http.StatusTooManyRequests, refusal.RateLimited,
		"Your address has sent too many requests.", "Wait for the seconds in the Retry-After header, and then slow down.")
	methodNotAllowed = refusal.New(http.StatusMethodNotAllowed, refusal.MethodNotAllowed,
		"RDAP is read-only.", "Use GET or HEAD.")
	targetTooLong = refusal.New(http.StatusRequestURITooLong, refusal.TooLong,
		"The path and query are over 4 KiB.", "Send one name or number in each request.")
	bodyTooLong = refusal.New(http.StatusRequestEntityTooLarge, refusal.TooLong,
		"The request has a large body.", "Send none: an RDAP query is all in its URL.")
	headersTooLong = refusal.New(http.StatusRequestHeaderFieldsTooLarge, refusal.TooLong,
		"The request's URL and headers are over 32 KiB.",
		"If you pasted a long text, go back and give only one name or number. Otherwise send fewer headers: this service needs no cookies or credentials.")
	fileAbsent = refusal.New(http.StatusNotFound, refusal.NoKnownServer,
		"This service's source does not have that file.", "It is optional; get it from IANA if you need it.")
	fileNotLoaded = refusal.New(http.StatusServiceUnavailable, refusal.DataNotLoaded,
		"This service has not loaded that file.", "Try again shortly.")
	unreadableRequest = refusal.Malformed("The request is not valid HTTP.", "GET /domain/example.com HTTP/1.1")
	internalError     = refusal.New(http.StatusInternalServerError, refusal.InternalError,
		"The redirector failed, and no registry was asked.", "Try again, and tell the operator if it persists.")
)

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
	outcome := r.refuse(w, request, query.Unknown, chosen)
	// The gate observes a page's answers.
	if _, inPage := w.(*echo.Response); !inPage && r.options.Observe != nil {
		r.options.Observe(request, outcome)
	}
}
