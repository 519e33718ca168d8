package pacer

import (
	"net/http"
	"time"
)

// Reply is what came of one request. The zero Reply says nothing.
type Reply struct {
	Outcome    Outcome
	Err        error // the cause of a failure, if the status does not give it
	Status     int   // 429 for any answer that says so
	RetryAfter time.Duration
	Dropped    bool // the host took the request and gave no answer, and no second send follows
	Search     bool // many registries refuse every search, which says nothing of our pace
}

// Outcome says whether a request is worth another try.
type Outcome uint8

// A redirect has no outcome until the query that it leads to has one.
const (
	Answered Outcome = iota + 1 // with a record or not; another try would get the same
	Failed                      // another try may be answered
	Barred                      // its address, its certificate or our proxy rules the request out
	Lost                        // with its connection, which need not be the host's fault; a second send follows
)

// IsRefusal reports whether registries are said to limit with such a reply too, and no Retry-After.
func (r Reply) IsRefusal() bool {
	return !r.Search && (r.Dropped || r.Status == http.StatusForbidden || r.Status == http.StatusUnprocessableEntity || r.Status == http.StatusServiceUnavailable)
}

func (r Reply) asksForPause() bool {
	return r.RetryAfter > 0 || r.Status == http.StatusTooManyRequests
}

// MayBeLimit reports whether a slower pace might have been answered.
func (r Reply) MayBeLimit() bool { return r.IsRefusal() || r.asksForPause() }
