package pacer

import (
	"errors"
	"time"
)

// This file has the rules on when a query that has Tries is sent again, and on when its host is given up.

const (
	maxSends   = 10
	retryDelay = 3 * time.Second // for each time that the query has failed
	rest       = time.Minute     // a host that allows ten queries a minute has room again after so long

	suspectAfter   = 3 // failures in a row
	leastProbes    = 6 // within a host's patience, so that a few faulty rows cannot pass for a dead host
	minGap, maxGap = 2 * time.Second, 32 * time.Second
)

// stepAfterFailure says what becomes of a query that has failed. If the host has answered another query
// since this one's failure before last, a limit may be the cause, and the next try comes soon. If not, the
// host gets a rest, as it also does before a query's last two sends. A query that fails even then is at fault itself.
func (h *host) stepAfterFailure(t *Tries) Step {
	hopeful := t.futileSince.IsZero() || h.lastAnswer.After(t.futileSince)
	switch {
	case t.isSpent(h), !hopeful && t.Hurried:
		return Stop
	case !hopeful && t.afterRest && h.inFlight > 0: // that request may yet be answered
		return Hold
	case !hopeful && t.afterRest:
		return Stop
	case hopeful && (t.Hurried || t.sent[h.name] < maxSends-2):
		return sendIf(time.Since(t.failedAt) >= time.Duration(t.failures)*retryDelay)
	default:
		return sendIf(h.hasRested() || h.restedAt.After(t.failedAt))
	}
}

// judgeHost counts a failure against the host. After a few in a row, it is asked one query at a
// time, with a gap as long as it has been failing. It is given up once a late request fails too.
func (h *host) judgeHost(t *Tries, reply Reply, sent time.Time) {
	if h.failures == 0 {
		h.failingSince = time.Now()
	}
	h.failures++
	patience := h.patience(t, reply)
	deadline := h.failingSince.Add(patience)
	switch {
	case h.failures > suspectAfter && !sent.Before(deadline), reply.Outcome == Barred && h.answers == 0:
		h.givenUp = &GivenUp{Failures: h.failures, Last: reply}
	case h.failures >= suspectAfter:
		gap := min(time.Since(h.failingSince), maxGap, patience/leastProbes, deadline.Sub(sent))
		h.gapUntil = sent.Add(max(gap, minGap))
	}
}

// patience is how long a host may do nothing but fail. One that refuses gets the time
// that its answers so far would have taken at ten a minute, as its limit may span that.
func (h *host) patience(t *Tries, reply Reply) time.Duration {
	switch {
	case !reply.MayBeLimit():
		return time.Minute
	case t.Hurried && !reply.asksForPause():
		return 10 * time.Second
	default:
		return min(max(time.Duration(h.answers)*6*time.Second, 150*time.Second), 10*time.Minute)
	}
}

// isEvidence reports whether a failure counts against the host. A query that has failed before may well be at fault itself.
func (h *host) isEvidence(t *Tries, reply Reply) bool {
	return t.failures == 0 || h.answers == 0 || reply.asksForPause()
}

// ErrTries is the cause of a Refusal for a query that has had all its tries.
var ErrTries = errors.New("this query has been sent to it ten times")

// isSpent ends every run: ruleOut gives such a query no turn, whoever asks for one and why.
func (t *Tries) isSpent(h *host) bool { return t != nil && t.sent[h.name] >= maxSends }
