package pacer

import (
	"errors"
	"math"
	"slices"
	"sync"
	"time"
)

// This file has the rules on whose turn is next, and when. A request must pass four: the host's
// pause, its limits, any slowdown and its pace. Only against the pace may a turn be borrowed.

const (
	burst = 4

	// recovery is how long a host takes to win back one halving of its pace.
	recovery = 10 * time.Minute
	// Each pause halves the pace, but only down to an eighth.
	maxHalvings = 3
)

// host is what we know of one server. The Pacer's lock guards it.
type host struct {
	name         string
	fullInterval time.Duration // between turns, at the rate that is set
	limits       []Limit
	steady       bool
	timer        *time.Timer

	queue    []*waiter // oldest first
	inFlight int
	// booked is when the turns that were handed out would end, had they come at an even pace.
	booked time.Time
	ended  []time.Time // of the requests that a limit still counts, oldest first

	departures []departure   // oldest first
	fetchTime  time.Duration // about the longest that a query's fetch has lately taken

	lastStart time.Time
	slowdown

	others     others
	isClaiming bool       // a request that may go is being entered in the shared record, and the next waits for that
	recordMu   sync.Mutex // guards that record where the file system has no locks

	pausedUntil time.Time
	pauseIsOurs bool    // the host has not asked for it
	strikes     float64 // recent pauses, as of pausedUntil
}

// next picks the waiter to serve: one that has already waited for a turn at this host,
// or else the oldest whose client is not about to leave, or else the oldest. A hop from another host
// gets no such place, so that redirects cannot crowd out direct queries.
func (h *host) next() int {
	if i := slices.IndexFunc(h.queue, func(w *waiter) bool { return w.Again }); i >= 0 {
		return i
	}
	return max(slices.IndexFunc(h.queue, func(w *waiter) bool { return !h.aboutToLeave(w) }), 0)
}

// untilTurn is how long a request has to wait, if no other is before it. A later hop may
// borrow turns, which the host's next requests then wait for. The loan has a limit, or other
// hosts' redirects could drive this one at any pace.
func (h *host) untilTurn(r Request) time.Duration {
	slowed := time.Until(h.lastStart.Add(h.spacing()))
	paced := time.Until(h.booked.Add(-(burst-1)*h.interval() - r.loan(h.interval())))
	pacedByAll := time.Until(h.others.paceAllows.Add(-r.loan(h.fullInterval)))
	return max(h.paused(), h.untilWithinLimits(), slowed, paced, pacedByAll, 0)
}

func (r Request) loan(interval time.Duration) time.Duration {
	return time.Duration(r.Hops*burst) * interval
}

func (h *host) paused() time.Duration { return time.Until(h.pausedUntil) }

func (h *host) untilWithinLimits() time.Duration {
	return max(untilWithin(h.limits, h.ended, h.inFlight), time.Until(h.others.limitsAllow))
}

// untilWithin counts a request until a whole span after its end. We cannot know
// when the server counted it, but it was no later than that. ended is in order.
func untilWithin(limits []Limit, ended []time.Time, inFlight int) (wait time.Duration) {
	for _, limit := range limits {
		switch room := limit.Count - inFlight; {
		case room <= 0:
			wait = max(wait, limit.Span)
		case room <= len(ended):
			wait = max(wait, time.Until(ended[len(ended)-room].Add(limit.Span)))
		}
	}
	return wait
}

func (h *host) longestSpan() (span time.Duration) {
	for _, limit := range h.limits {
		span = max(span, limit.Span)
	}
	return span
}

// interval is the time from one turn to the next, at today's pace.
func (h *host) interval() time.Duration {
	return scale(h.fullInterval, math.Exp2(min(h.strikesNow(), maxHalvings)))
}

// strikesNow falls by one in each recovery after the last pause.
func (h *host) strikesNow() float64 {
	recoveries := float64(max(time.Since(h.pausedUntil), 0)) / float64(recovery)
	return max(h.strikes-recoveries, 0)
}

func (h *host) startRequest() {
	h.lastStart = time.Now()
	if now := time.Now(); h.booked.Before(now) {
		h.booked = now
	}
	h.booked = h.booked.Add(h.interval())
	h.inFlight++
}

func (h *host) endRequest() {
	h.inFlight--
	h.ended = append(h.ended, time.Now())
	for len(h.ended) > 0 && time.Since(h.ended[0]) >= h.longestSpan() {
		h.ended = h.ended[1:]
	}
}

// untilRested is how long the host's turns will differ from a new one's.
func (h *host) untilRested() time.Duration {
	recovered := h.pausedUntil.Add(time.Duration(h.strikes * float64(recovery)))
	wait := max(time.Until(h.booked), time.Until(recovered))
	if len(h.ended) > 0 {
		wait = max(wait, time.Until(h.ended[len(h.ended)-1].Add(h.longestSpan())))
	}
	return wait
}

func (h *host) answer(i int, outcome error) {
	h.queue[i].outcome <- outcome
	h.queue = slices.Delete(h.queue, i, i+1)
}

func (h *host) noTurn(cause error) NoTurn {
	if errors.Is(cause, ErrStopped) { // another instance may have a turn at once
		return NoTurn{Cause: cause}
	}
	return NoTurn{cause, h.untilTurn(Request{})}
}
