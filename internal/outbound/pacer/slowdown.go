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

	minSpacing = 100 * time.Millisecond // from which a host that has no rate is slowed
	maxSpacing = 8 * time.Second
)

// slowdown is what a host's refusals have taught us.
type slowdown struct {
	score    float64
	refusals int  // in a row
	drops    bool // it has dropped a request for certain, so a lost one is likely its doing too
}

// weigh counts the reply to a lookup.
func (h *host) weigh(reply Reply) {
	h.drops = h.drops || reply.Dropped
	switch {
	case reply.IsRefusal():
		h.refusals++
		h.raiseScore(1)
	case reply.Lost && h.drops: // its second send may count too
		h.raiseScore(0.5)
	case reply.Status != 0:
		h.refusals = 0
		h.score = max(h.score-1.0/answersPerRefusal, 0)
	}
}

func (h *host) raiseScore(refusals float64) {
	if h.spacing() < h.widestSpacing() {
		h.score += refusals
	}
}

// spacing is the least time from one request to the next, with no burst and no loan. It is 0 for a host that has not been slowed.
func (h *host) spacing() time.Duration {
	if h.score <= tolerated {
		return 0
	}
	return min(scale(max(h.interval(), minSpacing), math.Pow(slowerPerRefusal, h.score-tolerated)), h.widestSpacing())
}

func (h *host) widestSpacing() time.Duration { return max(maxSpacing, 4*h.interval()) }

func scale(d time.Duration, factor float64) time.Duration { return time.Duration(float64(d) * factor) }
