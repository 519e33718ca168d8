package pacer

import (
	"math"
	"time"
)

// This file finds the pace that a host allows, where we have not been told it.

const (
	// A host that limits us with 403 or the like need not refuse many requests in a row. So each refusal adds
	// one to a score, and each other answer takes a little off. The score grows while over a tenth are refused.
	answersPerRefusal = 9
	tolerated         = 4    // a score that costs nothing, as some queries are refused for reasons of their own
	slowerPerRefusal  = 1.25 // beyond that
	// A list's score may fall this far below zero, as its own faulty rows may all come late.
	maxCredit = 200

	minSpacing = 100 * time.Millisecond  // from which a host that has no rate is slowed
	safeStart  = 6500 * time.Millisecond // a little under ten requests a minute
	maxSpacing = 8 * time.Second
)

// slowdown is what a host's refusals, and a list's pauses, have taught us.
type slowdown struct {
	score          float64
	retriesRefused int  // since a later try was last answered
	drops          bool // it has dropped a request for certain, so a lost one is likely its doing too

	afterPause time.Duration // a spacing as of the pause's end, which halves in each recovery
	caution    time.Duration // a spacing that shrinks by a tenth with each answer
}

// weigh updates the score. The refusal of a query's later try may be its own fault, and counts only
// once another later try is answered, which shows that a limit is at work.
func (h *host) weigh(reply Reply, t *Tries) {
	isRetry, floor := false, 0.0
	if t != nil {
		isRetry, floor = t.failures > 0, -maxCredit
	}
	h.drops = h.drops || reply.Dropped
	refused := reply.IsRefusal() || reply.Outcome == Lost && h.drops
	switch {
	case refused && !isRetry && reply.Outcome == Lost: // its second send may count too
		h.raiseScore(0.5)
	case reply.asksForPause(), refused && !isRetry:
		h.raiseScore(1)
	case refused:
		h.retriesRefused++
	case reply.Status == 0, reply.Search:
	case isRetry && h.retriesRefused > 0:
		h.score = max(h.score, tolerated)
		h.raiseScore(float64(min(h.retriesRefused, tolerated)))
		h.retriesRefused = 0
	case isRetry:
		h.caution = h.caution * 9 / 10
	default:
		h.caution = h.caution * 9 / 10
		h.score = max(h.score-1.0/answersPerRefusal, floor)
	}
}

func (h *host) raiseScore(refusals float64) {
	if h.scoreSpacing() < h.widestSpacing() {
		h.score += refusals
	}
}

// slowList halves a list's pace for a pause of a minute, and does less for a shorter one. If the first pause comes
// almost at once, halving could take many more to find the limit. So the list then starts slowly, and speeds up.
func (h *host) slowList(pause time.Duration) {
	weight := min(pause.Minutes(), 1)
	h.afterPause = min(scale(max(h.interval(), h.pauseSpacing()), math.Exp2(weight)), h.widestSpacing())
	h.caution = 0
	if h.pausedUntil.IsZero() && h.answers < 10 {
		h.caution = scale(safeStart, weight)
	}
}

// spacing is the least time from one request to the next, with no burst and no loan. It is 0 for a host that has not been slowed.
func (h *host) spacing() time.Duration { return max(h.scoreSpacing(), h.pauseSpacing()) }

func (h *host) scoreSpacing() time.Duration {
	if h.score <= tolerated {
		return 0
	}
	return min(scale(max(h.interval(), minSpacing), math.Pow(slowerPerRefusal, h.score-tolerated)), h.widestSpacing())
}

func (h *host) pauseSpacing() time.Duration {
	return max(scale(h.afterPause, math.Exp2(-h.recoveries())), h.caution)
}

func (h *host) widestSpacing() time.Duration { return max(maxSpacing, 4*h.interval()) }

func scale(d time.Duration, factor float64) time.Duration { return time.Duration(float64(d) * factor) }
