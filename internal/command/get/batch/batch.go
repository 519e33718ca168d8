// Package batch gets the records for many queries. Each host has a lane of its own, so that all
// are asked side by side, whatever the queries' order. Package retry says which row a lane
// sends next and when, and the pacer holds each request to the host's rate, limits and pauses.
package batch

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/url"
	"time"

	"rdap-redirector/internal/command/get/journal"
	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
)

// Options configure a run. Its functions are all called by the goroutine that has called Run.
type Options struct {
	Records     records.Options  // less TTL and Wait
	Rows        int              // in the whole list; whoever gives one or two is waiting for the answer
	Registrar   bool             // get the registrar's record too
	KeepRecords bool             // an Outcome is to have its records
	Journal     *journal.Journal // may be nil
	Random      func(n int) int  // for tests

	Settle   func(rows []int, outcome report.Outcome) error // an error ends the run
	Paused   func(pacer.Pause)
	Progress func(left time.Duration, pauses map[string]time.Time) // a few times a second
	Warn     func(string)
}

// Job is one query, and the rows that have it.
type Job struct {
	Path    string
	Target  query.Target
	Refusal *refusal.Refusal // in place of a Target
	Rows    []int

	lane *lane // that it is in, or was last in
	progress

	// A job's first step is the registry's record. These are set while it waits for the registrar's.
	link  *url.URL
	found *report.Outcome // what the registry has said
}

// progress is how far a job's present step has got.
type progress struct {
	entry   *outbound.Hop // where each try starts; nil for the Target
	next    *outbound.Hop // of a try that is unfinished
	sends   int
	failure *failure // of the last try
}

// Summary is what a user should know when a run is over.
type Summary struct {
	Paused  map[string]LongPause // by host
	GivenUp map[string]string    // by host, with the cause

	Interrupted     bool
	Asked, Answered bool // whether any registry or registrar was needed, and whether any gave its own word

	Kept           int // answers that came from the journal
	Oldest, Newest time.Time
}

// run is one call of Run. Only its own goroutine touches it.
type run struct {
	Options
	Summary
	getter *records.Getter
	events chan func()
	over   chan struct{}
	err    error

	open          map[*Job]bool    // not yet settled
	lanes         map[string]*lane // by host
	inLanes       census
	heldBytes     int // of the records that wait for their registrar's
	journalFailed bool
	explained     map[string]bool // by host
}

// Run settles every job, unless Settle fails. When ctx ends, it settles the rest as unknown, and does not wait for requests in flight.
func Run(ctx context.Context, jobs []*Job, options Options) (Summary, error) {
	r := &run{
		Options: options, events: make(chan func()), over: make(chan struct{}),
		Summary: Summary{Paused: map[string]LongPause{}, GivenUp: map[string]string{}},
		open:    map[*Job]bool{}, lanes: map[string]*lane{}, explained: map[string]bool{},
	}
	if r.Random == nil {
		r.Random = rand.IntN
	}
	r.getter = records.New(r.recordOptions())
	defer close(r.over)
	defer r.getter.Pacer().Stop()
	for i, job := range jobs {
		jobs[i], r.open[job] = nil, true // so that a job's memory is free once it is settled
		r.start(job)
	}

	began, asked := time.Now(), len(r.open)
	r.Asked = asked > 0
	tick := time.NewTicker(250 * time.Millisecond)
	defer tick.Stop()
	for len(r.open) > 0 && r.err == nil {
		select {
		case event := <-r.events:
			event()
		case <-tick.C:
			for _, l := range r.lanes { // what happens in one lane can free another
				r.advance(l)
			}
			r.explainWaits()
			pauses := r.getter.Pacer().Pauses()
			maps.DeleteFunc(pauses, func(host string, until time.Time) bool {
				return time.Until(until) > r.Records.Pacing.MaxPause || !r.Summary.Paused[host].Until.IsZero() || r.GivenUp[host] != "" // nobody waits for these
			})
			left := r.timeAtThePace(pauses)
			if done := asked - len(r.open); done > 0 { // slow answers may hold it up more than the pace does
				left = max(left, time.Since(began)/time.Duration(done)*time.Duration(len(r.open)))
			}
			options.Progress(left, pauses)
		case <-ctx.Done():
			r.Interrupted = true
			for job := range r.open {
				r.giveNoAnswer(job, failure{why: "The run was interrupted.", help: mayHelp})
			}
		}
	}
	return r.Summary, r.err
}

// explainWaits speaks once of each host, as a single lookup that waits for minutes would seem to hang.
func (r *run) explainWaits() {
	for host, wait := range r.getter.Pacer().HeldByOthers() {
		if wait > 5*time.Second && !r.explained[host] {
			r.explained[host] = true
			r.Warn(fmt.Sprintf("waiting %v for %s, as other runs have used up its limit; see --relay-rate", wait.Round(time.Second), host))
		}
	}
}

func (r *run) recordOptions() records.Options {
	const forEver = 365 * 24 * time.Hour // a turn always comes, and only Pacing.MaxPause limits a wait
	options := r.Records
	options.TTL, options.Wait, options.Pacing.Steady = 0, forEver, true
	options.Pacing.Paused = func(pause pacer.Pause) { r.post(func() { r.Options.Paused(pause) }) }
	return options
}

// post has the run's goroutine call a function, unless the run is over.
func (r *run) post(event func()) {
	select {
	case r.events <- event:
	case <-r.over:
	}
}

func (r *run) settle(job *Job, outcome report.Outcome) {
	delete(r.open, job)
	if job.found != nil {
		r.heldBytes -= len(job.found.Record)
	}
	outcome.Detail = join(job.Target.SetAside, otherName(job.Path, outcome.Facts), expiriesDiffer(outcome.Facts), mayBeUnpaid(outcome.Facts), outcome.Detail)
	if r.err == nil {
		r.err = r.Settle(job.Rows, outcome)
	}
}
