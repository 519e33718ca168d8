package pacer

import (
	"net/http"
	"time"
)

// Reply is what came of one request. The zero Reply says nothing.
type Reply struct {
	Status     int // 429 for any answer that says so
	RetryAfter time.Duration
	Dropped    bool // the host took the request and gave no answer, and no second send follows
	Lost       bool // with its connection, which need not be the host's fault; a second send follows
	Search     bool // many registries refuse every search, which says nothing of our pace
}

// IsRefusal reports whether registries are said to limit with such a reply too, and no Retry-After.
func (r Reply) IsRefusal() bool {
	return !r.Search && (r.Dropped || r.Status == http.StatusForbidden || r.Status == http.StatusUnprocessableEntity || r.Status == http.StatusServiceUnavailable)
}

func (r Reply) asksForPause() bool {
	return r.RetryAfter > 0 || r.Status == http.StatusTooManyRequests
}

// MayBeLimit reports whether a slower pace might have been answered.
func (r Reply) MayBeLimit() bool { return r.IsRefusal() || r.asksForPause() }
