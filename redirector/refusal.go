package redirector

import (
	"encoding/json"
	"net/http"
	"strconv"
)

// Reason is why a request got no redirect.
type Reason uint8

const (
	reasonMalformedQuery Reason = iota + 1
	reasonDenied
	reasonNoKnownServer
	reasonSpecialUse
	reasonMethodNotAllowed
	reasonTooLong
	reasonUnroutableSearch
	reasonRateLimited
	reasonUnsupportedQuery
	reasonDataNotLoaded
	reasonInternalError
)

var reasons = [...]struct{ word, title string }{
	reasonMalformedQuery:   {"malformed-query", "Malformed query"},
	reasonDenied:           {"denied", "Access denied"},
	reasonNoKnownServer:    {"no-known-server", "No known RDAP server"},
	reasonSpecialUse:       {"special-use", "Special-use resource"},
	reasonMethodNotAllowed: {"method-not-allowed", "Method not allowed"},
	reasonTooLong:          {"too-long", "Request too long"},
	reasonUnroutableSearch: {"unroutable-search", "Unroutable search"},
	reasonRateLimited:      {"rate-limited", "Too many requests"},
	reasonUnsupportedQuery: {"unsupported-query", "Unsupported query"},
	reasonDataNotLoaded:    {"data-not-loaded", "Bootstrap data not loaded"},
	reasonInternalError:    {"internal-error", "Internal error"},
}

// String returns the reason as the Redirector-Reason header spells it, and ""
// for the zero Reason.
func (r Reason) String() string { return reasons[r].word }

// refusal is an error answer, ready to send.
type refusal struct {
	status      int
	reason      Reason
	description []string

	body                     []byte
	reasonValue, lengthValue []string
}

// errorBody is RFC 9083, 6.
type errorBody struct {
	Conformance []string `json:"rdapConformance"`
	ErrorCode   int      `json:"errorCode"`
	Title       string   `json:"title"`
	Description []string `json:"description"`
}

func newRefusal(status int, reason Reason, description ...string) *refusal {
	body, _ := json.Marshal(errorBody{[]string{levelZero}, status, reasons[reason].title, description}) // strings always encode
	body = append(body, '\n')
	return &refusal{
		status: status, reason: reason, description: description,
		body: body, reasonValue: []string{reason.String()}, lengthValue: []string{strconv.Itoa(len(body))},
	}
}

// RFC 7480, 5.4.
func malformed(cause, form string) *refusal {
	return newRefusal(http.StatusBadRequest, reasonMalformedQuery, cause, "Write it as in "+form)
}

// RFC 9082, 1.
func unsupported(cause string) *refusal {
	return newRefusal(http.StatusNotImplemented, reasonUnsupportedQuery, cause,
		"Send it straight to the registry that you have in mind. A lookup here of any name or number that it holds shows its base URL.")
}

// RFC 9082, 4.1.
func unroutable(needs, form string) *refusal {
	return newRefusal(http.StatusUnprocessableEntity, reasonUnroutableSearch,
		"The pattern does not say which registry to ask: it must end in "+needs+".", "Write it as in "+form)
}

var (
	denied = newRefusal(http.StatusForbidden, reasonDenied,
		"Your address is on this service's deny list.", "Ask its operator, or use IANA's bootstrap files directly.")
	rateLimited = newRefusal(http.StatusTooManyRequests, reasonRateLimited,
		"Your address has sent too many requests.", "Wait for the seconds in the Retry-After header, and then slow down.")
	methodNotAllowed = newRefusal(http.StatusMethodNotAllowed, reasonMethodNotAllowed,
		"RDAP is read-only.", "Use GET or HEAD.")
	targetTooLong = newRefusal(http.StatusRequestURITooLong, reasonTooLong,
		"The path and query are over 4 KiB.", "Send one name or number in each request.")
	bodyTooLong = newRefusal(http.StatusRequestEntityTooLarge, reasonTooLong,
		"The request has a large body.", "Send none: an RDAP query is all in its URL.")
	headersTooLong = newRefusal(http.StatusRequestHeaderFieldsTooLarge, reasonTooLong,
		"The request's headers are over 32 KiB.", "Send fewer: this service needs no cookies or credentials.")
	fileAbsent = newRefusal(http.StatusNotFound, reasonNoKnownServer,
		"This service's source does not have that file.", "It is optional; get it from IANA if you need it.")
	fileNotLoaded = newRefusal(http.StatusServiceUnavailable, reasonDataNotLoaded,
		"This service has not loaded that file.", "Try again shortly.")
	unreadableRequest = malformed("The request is not valid HTTP.", "GET /domain/example.com HTTP/1.1")
	internalError     = newRefusal(http.StatusInternalServerError, reasonInternalError,
		"The redirector failed, and no registry was asked.", "Try again, and tell the operator if it persists.")
)
