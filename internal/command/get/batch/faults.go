package batch

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/sendonce"
)

// This file has the rules on what is asked again, and on when a host is given up.

const (
	retryDelay = 3 * time.Second

	// A host that fails this often in a row is suspect, and is asked only one query at a time, with a gap.
	// It is dead once it has done nothing but fail for long enough to rule out a brief outage.
	suspectAfter = 5
	probeGap     = 2 * time.Second
	deadAfter    = 20 * time.Second

	// maxPauses is how many are waited out in a row, with no answer between them.
	maxPauses = 3
)

// health is what a host has done since it last answered.
type health struct {
	failures                  int
	failingSince, lastFailure time.Time
	pauses                    int
}

func (r *run) health(host string) *health {
	if r.hosts[host] == nil {
		r.hosts[host] = &health{}
	}
	return r.hosts[host]
}

func (r *run) isSuspect(host string) bool {
	return r.health(host).failures >= suspectAfter && r.GivenUp[host] == nil
}

func (r *run) giveUp(host string, cause error) {
	if r.GivenUp[host] == nil {
		r.GivenUp[host] = cause
		r.getter.Pacer().GiveUp(host, fmt.Errorf("it was given up, as %w", cause))
	}
}

// doubt is a job that got a 403 or the like. That is the host's limit if a pause follows, and else the job's own failure.
type doubt struct {
	job *Job
	res *records.Result
}

func (r *run) resolveDoubts(which func(doubt) bool, resolve func(*Job, *records.Result)) {
	r.doubted = slices.DeleteFunc(r.doubted, func(d doubt) bool {
		if which(d) {
			resolve(d.job, d.res)
			return true
		}
		return false
	})
}

func (r *run) notePause(pause pacer.Pause) {
	r.Options.Paused(pause)
	r.pausedAt[pause.Host] = time.Now()
	r.resolveDoubts(func(d doubt) bool { return d.res.Server == pause.Host }, func(job *Job, _ *records.Result) { r.enqueue(job) })
	h := r.health(pause.Host)
	h.pauses++
	if h.pauses > maxPauses {
		r.giveUp(pause.Host, fmt.Errorf("it refused again after each of %d pauses", maxPauses))
	}
}

// receive takes what came of a job's present step.
func (r *run) receive(job *Job, a answer) {
	refusal := pacer.Reply{Status: a.Status, Dropped: errors.Is(a.Err, sendonce.ErrDropped)}.IsRefusal() && !job.Target.Search
	r.noteHealth(job, a, refusal)
	switch {
	case a.Verdict == outbound.Record, a.Verdict == outbound.NotFound, a.Verdict == outbound.Unproven:
		r.keep(job, a)
		r.take(job, a)
	case a.RetryAfter > r.Records.Pacing.MaxPause && (a.Verdict != outbound.NotAsked || errors.Is(a.Err, pacer.ErrPaused)):
		until := a.Fetched.Add(a.RetryAfter + time.Second - 1).UTC().Truncate(time.Second)
		r.Summary.Paused[a.Server] = until
		r.giveNoAnswer(job, a.URL, a.Server+" has asked for a pause until "+until.Format(time.RFC3339)+".", "Another run after that may help.")
	case a.Verdict == outbound.NotAsked:
		r.fail(job, a.Result)
	case a.Verdict == outbound.Limited, a.RetryAfter > 0: // it goes last, in case it is this query that draws the pause
		r.enqueue(job)
	case a.Verdict == outbound.NoRoom:
		r.tryLater(job)
	case refusal && !r.pausedAt[a.Server].Before(a.sent): // the pause that followed it has overtaken it
		r.enqueue(job)
	case refusal:
		r.doubted = append(r.doubted, doubt{job, a.Result})
	default:
		r.fail(job, a.Result)
	}
}

func (r *run) noteHealth(job *Job, a answer, refusal bool) {
	if a.Server != job.lane.host { // which has answered, with a redirect
		delete(r.hosts, job.lane.host)
	}
	if a.Status != 0 && !refusal { // only an answer to a later request shows that the host is not limiting us
		r.resolveDoubts(func(d doubt) bool { return d.res.Server == a.Server && a.sent.After(d.res.Fetched) }, r.fail)
	}
	switch h := r.health(a.Server); {
	case errors.Is(a.Err, outbound.ErrAddress):
		r.giveUp(a.Server, outbound.ErrAddress)
	case !isTransient(a.Result) && (a.Status == http.StatusOK || a.Status == http.StatusNotFound):
		*h = health{}
	case isTransient(a.Result) && a.RetryAfter == 0:
		if h.failures == 0 {
			h.failingSince = a.sent
		}
		h.failures++
		h.lastFailure = time.Now()
		if h.failures >= suspectAfter && time.Since(h.failingSince) >= deadAfter {
			r.giveUp(a.Server, fmt.Errorf("%d requests in a row failed, the last with: %s", h.failures, a.Cause()))
		}
	}
}

// isTransient is true for a timeout, a 5xx and a lost connection.
func isTransient(res *records.Result) bool {
	return res.Verdict == outbound.TimedOut || res.Verdict == outbound.Failed && !errors.Is(res.Err, outbound.ErrAddress)
}

// Whether another run can help.
const (
	mayHelp     = "Another run may help."
	unlikely    = "Another run is unlikely to help."
	needsAllow  = "Another run can help only if the server is yours, and you name its address in --relay-allow."
	willNotHelp = "Another run will not help."
)

// fail tries a job once more if that may help, and else settles it with no answer.
func (r *run) fail(job *Job, res *records.Result) {
	switch {
	case isTransient(res) && !job.failed:
		job.failed = true
		r.tryLater(job)
	case errors.Is(res.Err, outbound.ErrAddress):
		r.giveNoAnswer(job, res.URL, res.Failure(), needsAllow)
	case isTransient(res), res.Verdict == outbound.NotAsked, pacer.Reply{Status: res.Status}.IsRefusal():
		r.giveNoAnswer(job, res.URL, res.Failure(), mayHelp)
	default:
		r.giveNoAnswer(job, res.URL, res.Failure(), unlikely)
	}
}

func (r *run) tryLater(job *Job) {
	job.notBefore = time.Now().Add(retryDelay)
	job.lane.later = append(job.lane.later, job)
}
