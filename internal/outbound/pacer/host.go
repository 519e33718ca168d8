package pacer

import (
	"math"
	"slices"
	"time"
)

const (
	burst = 4

	// recovery is how long a host takes to win back one halving of its pace.
	recovery = 10 * time.Minute
	// Each pause halves the pace, but only down to an eighth.
	maxHalvings = 3
)

// host is what we know of one server. The Pacer's lock guards it.
type host struct {
	name  string
	rate  float64
	timer *time.Timer

	queue    []*waiter // oldest first
	inFlight int
	lastTook time.Duration
	// booked is when the turns that were handed out would end, had they come at an even pace.
	booked time.Time

	pausedUntil time.Time
	strikes     float64 // recent pauses, as of pausedUntil
	refusals    int     // of lookups, in a row
}

func (h *host) paused() time.Duration { return time.Until(h.pausedUntil) }

// strikesNow falls by one in each recovery after the last pause.
func (h *host) strikesNow() float64 {
	quiet := max(time.Since(h.pausedUntil), 0)
	return max(h.strikes-float64(quiet)/float64(recovery), 0)
}

// interval is the time from one turn to the next, at today's pace.
func (h *host) interval() time.Duration {
	if h.rate == 0 {
		return 0
	}
	slowdown := math.Exp2(min(h.strikesNow(), maxHalvings))
	return time.Duration(slowdown / h.rate * float64(time.Second))
}

func (h *host) untilNext() time.Duration {
	return time.Until(h.booked.Add(-(burst - 1) * h.interval()))
}

func (h *host) spend() {
	if now := time.Now(); h.booked.Before(now) {
		h.booked = now
	}
	h.booked = h.booked.Add(h.interval())
}

// untilRested is how long the host's pace will differ from a new one's.
func (h *host) untilRested() time.Duration {
	recovered := h.pausedUntil.Add(time.Duration(h.strikes * float64(recovery)))
	return max(time.Until(h.booked), time.Until(recovered))
}

// next picks the waiter to serve. A short queue is served in order. In a long one
// the oldest have mostly left, which we cannot see, so the newest goes first.
func (h *host) next(perHost int) int {
	if i := slices.IndexFunc(h.queue, func(w *waiter) bool { return w.Redirected }); i >= 0 {
		return i
	}
	newest := len(h.queue) - 1
	gap := max(h.interval(), h.lastTook/time.Duration(perHost))
	if time.Duration(len(h.queue))*gap > h.queue[newest].Patience*3/4 {
		return newest
	}
	return 0
}

func (h *host) answer(i int, outcome error) {
	h.queue[i].outcome <- outcome
	h.queue = slices.Delete(h.queue, i, i+1)
}

func (h *host) crowded() Refusal {
	return Refusal{"too many queries are waiting for it", max(h.untilNext(), time.Second)}
}
