package pacer

import (
	"time"
)

// Tries is the history of a query whose caller will send it again for as long as Next says so.
// The relay and the probe have none. The Pacer's lock guards all but Hurried.
type Tries struct {
	Hurried bool // the caller will not wait for a host to rest

	sent      map[string]int // by host
	referrers []*host        // that have redirected its present try

	failures    int
	failedHost  *host // nil unless its last request failed
	failedAt    time.Time
	futileSince time.Time // of the failure before that
	afterRest   bool      // the host had a rest between the two
}

// history is what a host has done with queries that have Tries.
type history struct {
	tried      bool
	answers    int
	lastAnswer time.Time
	lastEnd    time.Time
	restedAt   time.Time // when a request was last sent after a rest

	failures     int // in a row
	failingSince time.Time
	gapUntil     time.Time
	givenUp      *GivenUp
}

// GivenUp is the cause of a Refusal for a host that is no longer asked.
type GivenUp struct {
	Failures int // in a row
	Last     Reply
}

func (*GivenUp) Error() string { return "it was given up" }

// Step is what to do with a query that has got no record.
type Step uint8

// The steps.
const (
	Hold Step = iota // for now
	Send
	Stop
)

func sendIf(due bool) Step {
	if due {
		return Send
	}
	return Hold
}

// Next returns a query's step.
func (p *Pacer) Next(t *Tries) Step {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch h := t.failedHost; {
	case h == nil:
		return Stop
	case h.givenUp != nil, h.paused() > p.options.MaxPause: // it is refused its turn at once, with that cause
		return Send
	default:
		return h.stepAfterFailure(t)
	}
}

func (t *Tries) noteFailure(h *host, reply Reply) {
	t.futileSince, t.afterRest = t.failedAt, h.restedAt.After(t.failedAt)
	if reply.asksForPause() { // that is about the host, and not the query
		t.futileSince = time.Time{}
	}
	t.failedHost, t.failedAt, t.referrers = h, time.Now(), nil
	t.failures++
}

func (h *host) hasRested() bool { return h.inFlight == 0 && time.Since(h.lastEnd) >= rest }

func (h *host) startTry(t *Tries) {
	if t.sent == nil {
		t.sent = map[string]int{}
	}
	t.sent[h.name]++
	h.tried = true
	if h.hasRested() {
		h.restedAt = time.Now()
	}
}

func (h *host) endTry(t *Tries, reply Reply, sent time.Time) {
	h.lastEnd = time.Now()
	t.failedHost = nil
	switch reply.Outcome {
	case Answered:
		for _, helper := range append(t.referrers, h) {
			helper.answers++
			helper.lastAnswer, helper.failures, helper.gapUntil = time.Now(), 0, time.Time{}
		}
		t.referrers = nil
	case Failed, Barred:
		if h.isEvidence(t, reply) {
			h.judgeHost(t, reply, sent)
		}
		t.noteFailure(h, reply)
	case Lost:
		if h.answers == 0 {
			h.judgeHost(t, reply, sent)
		}
	default:
		t.referrers = append(t.referrers, h)
	}
}
