package pacer

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"
)

// Clients that give up mostly do so after the same time. Served strictly in order, each would get
// its turn just before that time, and leave during its fetch. This file spots such queries.

const (
	// A host remembers this many departures, for this long.
	maxDepartures   = 32
	departureMemory = 30 * time.Second

	// slack is the time within which two timers count as tied, as a client's starts before its query arrives.
	slack = 100 * time.Millisecond
)

// departure is a query whose clients left before it was answered.
type departure struct {
	at    time.Time
	after time.Duration // from its arrival
}

// Track follows one query for a host, through its wait and all its hops. ctx ends when its
// clients have left, and waited is as in Request. Call done when it has its answer, with the time that servers took for it.
func (p *Pacer) Track(ctx context.Context, hostName string, waited time.Duration) (done func(took time.Duration)) {
	arrived := time.Now().Add(-waited)
	update := func(change func(*host)) {
		p.mu.Lock()
		defer p.mu.Unlock()
		if h := p.hosts[hostName]; h != nil {
			change(h)
		}
	}
	stop := context.AfterFunc(ctx, func() {
		update(func(h *host) {
			h.departures = append(h.departures[max(len(h.departures)+1-maxDepartures, 0):], departure{time.Now(), time.Since(arrived)})
		})
	})
	return func(took time.Duration) {
		stop()
		if took > 0 { // one slow answer is forgotten over a few quick ones
			update(func(h *host) { h.fetchTime = max(took, h.fetchTime*3/4) })
		}
	}
}

// aboutToLeave reports whether another client lately left at an age that this query would reach during its fetch.
func (h *host) aboutToLeave(w *waiter) bool {
	waited := time.Since(w.arrived)
	// A query that is passed over at its last turn is refused. One client that gave up early must not do that to the patient.
	lastTurn := waited+h.interval() > w.Patience
	return slices.ContainsFunc(h.departures, func(d departure) bool {
		near := waited > d.after-h.fetchTime-slack && waited <= d.after+slack
		return near && time.Since(d.at) < departureMemory && (!lastTurn || d.after > w.Patience+slack)
	})
}

// jitter delays a turn a little, at no cost to the pace. A client whose timeout is a whole number of
// turns would otherwise always leave in the very moment of its answer, when nobody sees it go.
func (h *host) jitter(random *rand.Rand) time.Duration {
	return time.Duration(random.Int64N(int64(min(h.interval()/20, slack/4)) + 1))
}
