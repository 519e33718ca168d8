// Package refusal holds the error answers of RFC 9083, 6, and the reasons for them.
package refusal

import (
	"cmp"
	"encoding/json"
	"net/http"
	"time"
)

// Reason is why a request got no redirect.
type Reason uint8

// The values are public as redirector.Reason, so new ones go last.
const (
	MalformedQuery Reason = iota + 1
	Denied
	NoKnownServer
	SpecialUse
	MethodNotAllowed
	TooLong
	UnroutableSearch
	RateLimited
	UnsupportedQuery
	DataNotLoaded
	InternalError
	UpstreamFailed
	UpstreamTimeout
	OwnSpace
	Stopping
)

var reasons = [...]struct{ word, title string }{
	MalformedQuery:   {"malformed-query", "Malformed query"},
	Denied:           {"denied", "Access denied"},
	NoKnownServer:    {"no-known-server", "No known RDAP server"},
	SpecialUse:       {"special-use", "Special-use resource"},
	MethodNotAllowed: {"method-not-allowed", "Method not allowed"},
	TooLong:          {"too-long", "Request too long"},
	UnroutableSearch: {"unroutable-search", "Unroutable search"},
	RateLimited:      {"rate-limited", "Too many requests"},
	UnsupportedQuery: {"unsupported-query", "Unsupported query"},
	DataNotLoaded:    {"data-not-loaded", "Bootstrap data not loaded"},
	InternalError:    {"internal-error", "Internal error"},
	UpstreamFailed:   {"upstream-failed", "The registry failed"},
	UpstreamTimeout:  {"upstream-timeout", "The registry did not answer in time"},
	OwnSpace:         {"own-space", "Held by this service's own registry"},
	Stopping:         {"stopping", "The service is stopping"},
}

// String returns the reason as the Redirector-Reason header spells it, and ""
// for the zero Reason.
func (r Reason) String() string { return reasons[r].word }

// DataRetry is when a client may well find a missing file loaded.
const DataRetry = 10 * time.Second

// Refusal is an error answer.
type Refusal struct {
	Status      int
	Reason      Reason
	Description []string
	Help        string // a page that gives the next step, or ""
	Lasting     bool   // for DataNotLoaded: waiting will not help
}

// errorBody is RFC 9083, 6.
type errorBody struct {
	Conformance []string `json:"rdapConformance"`
	ErrorCode   int      `json:"errorCode"`
	Title       string   `json:"title"`
	Description []string `json:"description"`
}

// New returns a Refusal. With the zero Reason it stands for a registry's own status.
func New(status int, reason Reason, description ...string) *Refusal {
	return &Refusal{Status: status, Reason: reason, Description: description}
}

// Body returns the JSON.
func (r *Refusal) Body() []byte {
	title := cmp.Or(reasons[r.Reason].title, http.StatusText(r.Status), "Error")
	body, _ := json.Marshal(errorBody{[]string{"rdap_level_0"}, r.Status, title, r.Description}) // strings always encode
	return append(body, '\n')
}

// Malformed refuses what is no RDAP query, and shows the right form (RFC 7480, 5.4).
func Malformed(cause, form string) *Refusal {
	return New(http.StatusBadRequest, MalformedQuery, cause, "Write it as in "+form)
}

// BadValue is Malformed, for a value that a parser has refused.
func BadValue(err error, form string) *Refusal {
	return Malformed("The value cannot be used: "+err.Error()+".", form)
}

// Unsupported refuses a valid query that cannot be routed (RFC 9082, 1).
func Unsupported(cause string) *Refusal {
	return New(http.StatusNotImplemented, UnsupportedQuery, cause,
		"Send it straight to the registry that you have in mind. A lookup here of any name or number that it holds shows its base URL.")
}
