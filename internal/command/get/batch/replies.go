package batch

import (
	"cmp"
	"errors"

	"rdap-redirector/internal/command/get/retry"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
)

// This file tells a lane's rule what came of each request, and moves the request's job on.

// maxSends bounds the requests for one step of a job, with its redirects.
const maxSends = 10

func (r *run) receive(l *lane, request *retry.Request[*Job], a answer) {
	job := request.Row
	reply := retry.Reply{Outcome: outcomeOf(a)}
	switch reply.Outcome {
	case retry.Unfinished:
		job.next = a.Next
	case retry.Failed:
		job.next, job.failure = nil, failureOf(a)
		if l.withdraw != nil { // it was picked before this failure
			l.withdraw()
		}
	case retry.Answered, retry.Unsent:
	}
	if reply.Outcome != retry.Unsent {
		reply.Pause = a.RetryAfter
	}
	last := r.lastFailure(l, job, a, reply.Outcome)
	reply.IsLast = last != nil || reply.Outcome == retry.Answered
	ending := l.rule.End(request, reply, a.Fetched)
	if reply.IsLast {
		r.leave(l, job, a, last)
	}

	isOwn := a.Server == l.host // and not of a page that the host has redirected to
	switch {
	case l.ended != nil:
	case isOwn && r.isPausedTooLong(a):
		r.endLane(l, last)
		delete(r.lanes, l.host) // rows that come after the pause get a new lane
	case ending == retry.GivenUp, isOwn && outbound.IsBarred(a.Err) && l.rule.Answers == 0:
		r.endLane(l, r.givenUp(l, a))
	case ending == retry.NoPasses:
		r.endLane(l, nil)
	}
}

func outcomeOf(a answer) retry.Outcome {
	switch {
	case a.Verdict == outbound.NotAsked:
		return retry.Unsent
	case a.Next != nil && !a.Next.IsReferral:
		return retry.Unfinished
	case a.MayPass:
		return retry.Failed
	default:
		return retry.Answered
	}
}

func (r *run) isPausedTooLong(a answer) bool {
	return errors.Is(a.Err, pacer.ErrPaused) || errors.Is(a.Err, pacer.ErrShunned) || a.MayPass && a.RetryAfter > r.Records.Pacing.MaxPause
}

// lastFailure says why a job that wants another request gets none, or returns nil.
func (r *run) lastFailure(l *lane, job *Job, a answer, outcome retry.Outcome) *failure {
	switch {
	case outcome == retry.Answered && a.Next == nil:
		return nil
	case r.isPausedTooLong(a):
		return r.pausedTooLong(a)
	case outcome == retry.Unsent && !errors.Is(a.Err, pacer.ErrAbandoned):
		return failureOf(a)
	case job.sends >= maxSends:
		return cmp.Or(job.failure, &failure{url: a.URL, why: "This query has been sent ten times, with no answer.", help: mayHelp})
	case outcome != retry.Answered:
		return l.ended
	default:
		return nil
	}
}

// leave takes a job out of its lane.
func (r *run) leave(l *lane, job *Job, a answer, last *failure) {
	r.count(l, job, -1)
	switch {
	case last != nil:
		r.giveNoAnswer(job, *last)
	case a.Next != nil:
		job.entry, job.next = a.Next, nil
		r.enqueue(job)
	case a.Verdict == outbound.Record, a.Verdict == outbound.NotFound, a.Verdict == outbound.Unproven:
		r.Answered = true
		r.keep(job, a)
		r.take(job, a)
	default:
		job.failure = failureOf(a)
		r.giveNoAnswer(job, *job.failure)
	}
}

// endLane settles the jobs that wait in a lane. With no cause, each has its own last failure, and the lane takes new ones.
func (r *run) endLane(l *lane, cause *failure) {
	l.ended = cause
	jobs := l.rule.Drain()
	for i, job := range jobs {
		jobs[i] = nil // so that a job's memory is free once it is settled
		r.count(l, job, -1)
		r.giveNoAnswer(job, *cmp.Or(cause, job.failure))
	}
}
