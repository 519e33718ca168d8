// Package retry is the rule by which get asks one host again. It does not ask whose fault a failure is,
// or of what kind. A row that fails waits for the next pass, and each failure slows the host down.
// docs/get.md states the rule, and what it costs.
//
// The package has no lock and no clock. Its caller sends the requests, and gives the time with each call.
package retry

import (
	"cmp"
	"slices"
	"time"
)

const (
	gapWithNoRate = 100 * time.Millisecond
	maxGap        = 7 * time.Second  // any limit of ten a minute allows this
	gapHolds      = 10 * time.Minute // after a pause

	betweenPasses = 3 * time.Second
	rest          = 64 * time.Second // a limit that is counted by the minute has room again after so long
	longRest      = 300 * time.Second

	maxStreak       = 10 // of failures, in a later pass
	maxFutilePasses = 3
)

// waits follow the first pass's failures in a row. Each runs from when the failed request was sent.
var waits = []time.Duration{0, time.Second, 4 * time.Second, 16 * time.Second, rest, rest, rest, longRest, longRest}

// Options configure a Host.
type Options struct {
	Interval time.Duration   // between requests at the host's rate; 0 if it has none
	Hurried  bool            // no rest is waited for; only a pause of the host's can take its place
	Random   func(n int) int // returns a number from 0 to n-1
}

// Host holds the rows for one host, and says which to send when.
type Host[Row any] struct {
	// The caller may read these.
	Answers        int
	UnderWay       int
	FailuresInARow int           // across passes
	Gap            time.Duration // 0 while the rate alone sets the pace

	options Options

	unfinished []Row // in the middle of a try
	ahead, due []Row // still to be sent in this pass, in that order
	failed     []Row // for the next pass

	isLaterPass  bool
	passAnswered bool
	futilePasses int // later passes in a row with no answer
	streak       int // failures in a row in this pass, and the waits that a pause has skipped

	failures                       int // in all
	lastSent, notBefore, pauseEnds time.Time
}

// Request is one send of a row.
type Request[Row any] struct {
	Row      Row
	failures int // the host's, when the row was picked
	sent     time.Time
}

// New returns a Host with no rows.
func New[Row any](options Options) *Host[Row] { return &Host[Row]{options: options} }

// Add puts a row into the first pass. If that is over, it begins again.
func (h *Host[Row]) Add(row Row, ahead bool) {
	if h.isLaterPass {
		h.failed, h.due = slices.Concat(h.due, h.failed), nil
		h.isLaterPass, h.futilePasses, h.streak = false, 0, 0
	}
	if ahead {
		h.ahead = append(h.ahead, row)
	} else {
		h.due = append(h.due, row)
	}
}

// Next returns the request to send now, or nil. With nil, a wait of 0 means that only an event can make one due.
// more says that rows can still be added. Do not call Next again before the request is Sent, or has ended.
func (h *Host[Row]) Next(now time.Time, more bool) (request *Request[Row], wait time.Duration) {
	if h.left() == 0 && h.UnderWay == 0 && len(h.failed) > 0 && !more {
		h.endFirstPass(now)
	}
	if h.left() == 0 || h.FailuresInARow > 0 && h.UnderWay > 0 {
		return nil, 0
	}
	if wait := max(h.notBefore.Sub(now), h.lastSent.Add(h.Gap).Sub(now)); wait > 0 {
		return nil, wait
	}
	h.UnderWay++
	return &Request[Row]{Row: h.pick(), failures: h.failures}, 0
}

func (h *Host[Row]) left() int { return len(h.unfinished) + len(h.ahead) + len(h.due) }

// pick takes a random row after a failure. In a sorted list, neighbours may all fail for one reason of their own.
func (h *Host[Row]) pick() Row {
	if len(h.unfinished) > 0 {
		return take(&h.unfinished, 0)
	}
	i := 0
	if h.FailuresInARow > 0 && !h.isLaterPass {
		i = h.options.Random(h.left())
	}
	if i < len(h.ahead) {
		return take(&h.ahead, i)
	}
	return take(&h.due, i-len(h.ahead))
}

// take removes a row, and moves the first into its place.
func take[Row any](rows *[]Row, i int) Row {
	row := (*rows)[i]
	(*rows)[i] = (*rows)[0]
	clear((*rows)[:1]) // so that its memory can be freed
	*rows = (*rows)[1:]
	return row
}

// Sent notes that a request has had its turn.
func (h *Host[Row]) Sent(request *Request[Row], now time.Time) { request.sent, h.lastSent = now, now }

// Outcome is what came of a request.
type Outcome uint8

// The outcomes.
const (
	Answered   Outcome = iota
	Failed             // the row waits for the next pass
	Unfinished         // the same try needs another request, as after a redirect within the host
	Unsent             // the row stays in this pass
)

// Reply is what the rule needs to know when a request ends.
type Reply struct {
	Outcome Outcome
	Pause   time.Duration // that the host has asked for; the caller waits it out
	IsLast  bool          // the caller has taken the row out, whatever the outcome
}

// Ending says whether the host's rows get no further try, so that the caller must Drain them.
type Ending uint8

// The endings.
const (
	GoesOn   Ending = iota
	GivenUp         // in the first pass
	NoPasses        // are left
)

// End takes what came of a request.
func (h *Host[Row]) End(request *Request[Row], reply Reply, now time.Time) Ending {
	h.UnderWay--
	if reply.Pause > 0 {
		h.pauseEnds = now.Add(reply.Pause)
	}
	if !reply.IsLast {
		h.putBack(request.Row, reply.Outcome)
	}
	switch {
	case reply.Outcome == Answered:
		h.countAnswer(now)
	case reply.Outcome == Failed && request.failures == h.failures: // else it was on its way at the last failure
		h.countFailure()
		if !h.isLaterPass && !h.startWait(request.sent, reply.Pause) {
			return GivenUp
		}
	}
	if h.isLaterPass && h.UnderWay == 0 && (h.left() == 0 || h.streak >= maxStreak) {
		return h.endLaterPass(now)
	}
	return GoesOn
}

func (h *Host[Row]) putBack(row Row, outcome Outcome) {
	switch outcome {
	case Failed:
		h.failed = append(h.failed, row)
	case Unfinished:
		h.unfinished = append(h.unfinished, row)
	case Unsent:
		h.due = append(h.due, row)
	case Answered:
	}
}

func (h *Host[Row]) leastGap() time.Duration { return cmp.Or(h.options.Interval, gapWithNoRate) }

func (h *Host[Row]) countAnswer(now time.Time) {
	h.Answers++
	h.passAnswered, h.streak, h.FailuresInARow = true, 0, 0
	if h.isLaterPass || now.Before(h.pauseEnds.Add(gapHolds)) {
		return
	}
	h.Gap -= h.Gap / 10
	if h.Gap <= h.leastGap() {
		h.Gap = 0
	}
}

func (h *Host[Row]) countFailure() {
	h.failures++
	h.FailuresInARow++
	h.streak++
	h.Gap = min(2*max(h.Gap, h.leastGap()), maxGap)
}

// startWait reports false if the host has had its last wait.
func (h *Host[Row]) startWait(sent time.Time, pause time.Duration) bool {
	allowed := 5
	if h.Answers >= 20 {
		allowed = 9
	} else if h.Answers > 0 {
		allowed = 7
	}
	if h.streak > allowed {
		return false
	}
	for !h.options.Hurried && waits[h.streak-1] < rest && waits[h.streak] < min(pause, rest) {
		h.streak++
	}
	return h.waitFor(waits[h.streak-1], sent)
}

// waitFor reports false if a hurried caller would have to wait for a rest.
func (h *Host[Row]) waitFor(wait time.Duration, from time.Time) bool {
	if h.options.Hurried && wait >= rest {
		return h.pauseEnds.After(from)
	}
	h.notBefore = from.Add(wait)
	return true
}

func (h *Host[Row]) endFirstPass(now time.Time) {
	if h.Answers == 0 && !h.options.Hurried { // its waits go on
		h.due, h.failed = h.failed, nil
		return
	}
	h.startLaterPass()
	h.notBefore = now.Add(betweenPasses)
}

func (h *Host[Row]) endLaterPass(now time.Time) Ending {
	wait := rest
	h.futilePasses++
	if h.passAnswered {
		wait, h.futilePasses = betweenPasses, 0
	}
	h.startLaterPass()
	if h.left() > 0 && (h.futilePasses == maxFutilePasses || !h.waitFor(wait, now)) {
		return NoPasses
	}
	return GoesOn
}

func (h *Host[Row]) startLaterPass() {
	h.due, h.failed = append(h.due, h.failed...), nil
	h.isLaterPass, h.passAnswered, h.streak = true, false, 0
}

// Drain takes out every row that is not under way.
func (h *Host[Row]) Drain() []Row {
	rows := slices.Concat(h.failed, h.unfinished, h.ahead, h.due)
	h.unfinished, h.ahead, h.due, h.failed = nil, nil, nil, nil
	return rows
}
