package pacer

import (
	"math"
	"net/http"
	"time"
)

const (
	usualPause   = time.Minute // some registries say "Retry-After: 0", and expect this much
	longestPause = 24 * time.Hour

	refusalsInARow = 5
	maxStrikes     = 6 // so refusals pause a host for about an hour at most
)

// Reply is what a host answered. The zero Reply is no answer.
type Reply struct {
	Status     int // 429 for any answer that says so
	RetryAfter time.Duration
	Search     bool // many registries refuse every search, which says nothing of our pace
}

// Pause is a time in which a host is not asked.
type Pause struct {
	Host   string
	Cause  string // "retry-after", "rate-limit" or "refusals"
	Status int    // of the answer that started it
	Length time.Duration
}

// heed pauses the host if a reply calls for it, and reports whether that starts a new pause.
func (h *host) heed(reply Reply) (pause Pause, started bool) {
	// Replies to requests that were in flight when a pause began can only lengthen it.
	running := h.paused() > 0
	if !running {
		h.countRefusal(reply)
	}

	pause = Pause{Host: h.name, Status: reply.Status}
	switch {
	case reply.RetryAfter > 0:
		pause.Cause, pause.Length = "retry-after", min(reply.RetryAfter, longestPause)
	case reply.Status == http.StatusTooManyRequests:
		pause.Cause, pause.Length = "rate-limit", usualPause
	case h.refusals >= refusalsInARow:
		pause.Cause, pause.Length = "refusals", usualPause<<int(math.Ceil(h.strikesNow()))
	}
	if pause.Length <= max(h.paused(), 0) {
		return pause, false
	}

	if !running {
		h.strikes = min(h.strikesNow()+1, maxStrikes)
	}
	h.refusals = 0
	h.pausedUntil = time.Now().Add(pause.Length)
	h.booked = h.pausedUntil.Add((burst - 1) * h.interval()) // no burst when it ends
	return pause, !running
}

// Registries are reported to limit with these statuses too, and no Retry-After.
func (h *host) countRefusal(reply Reply) {
	switch {
	case reply.Search, reply.Status == 0:
	case reply.Status == http.StatusForbidden, reply.Status == http.StatusUnprocessableEntity, reply.Status == http.StatusServiceUnavailable:
		h.refusals++
	default:
		h.refusals = 0
	}
}
