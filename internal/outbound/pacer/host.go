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
	// booked is when the turns that were handed out would end, had they come at an even pace.
	booked time.Time

	departures []departure   // oldest first
	fetchTime  time.Duration // about the longest that a query's fetch has lately taken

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

// untilTurn is how long the pace keeps a request waiting, if no other is before it. A later hop may
// borrow turns, which the host's next requests then wait for. The loan has a limit, or other
// hosts' redirects could drive this one at any pace.
func (h *host) untilTurn(r Request) time.Duration {
	return max(h.untilNext(), 0) - time.Duration(r.Hops*burst)*h.interval()
}

// next picks the waiter to serve: a later hop, or else the oldest whose client is not about to leave, or else the oldest.
func (h *host) next() int {
	if i := slices.IndexFunc(h.queue, func(w *waiter) bool { return w.Hops > 0 }); i >= 0 {
		return i
	}
	return max(slices.IndexFunc(h.queue, func(w *waiter) bool { return !h.aboutToLeave(w) }), 0)
}

func (h *host) answer(i int, outcome error) {
	h.queue[i].outcome <- outcome
	h.queue = slices.Delete(h.queue, i, i+1)
}

func (h *host) refusal(cause error) Refusal { return Refusal{cause, max(h.untilNext(), time.Second)} }
