package pacer

import (
	"math"
	"net/http"
	"time"

	"rdap-redirector/internal/outbound/pausefile"
)

const (
	usualPause = time.Minute // some registries say "Retry-After: 0", and expect this much

	refusalsInARow = 5
	maxStrikes     = 6 // so refusals pause a host for about an hour at most
)

// Pause is a time in which a host is not asked.
type Pause struct {
	Host   string
	Cause  string // "retry-after", "rate-limit" or "refusals"
	Status int    // of the answer that started it; 0 for a dropped request
	Length time.Duration
	Grown  bool // it only makes a running pause longer
}

// Pauses returns until when each paused host is.
func (p *Pacer) Pauses() map[string]time.Time {
	p.adoptPauses()
	p.mu.Lock()
	defer p.mu.Unlock()
	pauses := map[string]time.Time{}
	for name, h := range p.hosts {
		if h.paused() > 0 {
			pauses[name] = h.pausedUntil
		}
	}
	return pauses
}

// heed pauses the host if a reply calls for it. Otherwise it returns the zero Pause.
func (h *host) heed(reply Reply) Pause {
	// Replies to requests that were in flight when a pause began can only lengthen it.
	pause := Pause{Host: h.name, Status: reply.Status, Grown: h.paused() > 0}
	if !pause.Grown && !reply.Search && !h.steady {
		h.weigh(reply)
	}
	switch {
	case reply.RetryAfter > 0:
		pause.Cause, pause.Length = "retry-after", min(reply.RetryAfter, pausefile.Longest)
	case reply.Status == http.StatusTooManyRequests:
		pause.Cause, pause.Length = "rate-limit", usualPause
	case h.refusals >= refusalsInARow:
		pause.Cause, pause.Length = "refusals", usualPause<<int(math.Ceil(h.strikesNow()))
	}
	if pause.Length <= max(h.paused(), 0) {
		return Pause{}
	}
	h.pauseUntil(time.Now().Add(pause.Length), !reply.asksForPause())
	return pause
}

func (h *host) pauseUntil(end time.Time, ours bool) {
	if h.paused() <= 0 && !h.steady {
		h.strikes = min(h.strikesNow()+1, maxStrikes)
		h.score = 0 // the strike slows the host in its place
	}
	h.refusals = 0
	h.pausedUntil, h.pauseIsOurs = end, ours
	h.booked = end.Add((burst - 1) * h.interval()) // no burst when it ends
}
