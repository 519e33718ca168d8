package batch

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/textfile"
)

// This file says why a row has no answer. Whether it is asked again is the pacer's decision.

// Whether another run can help.
const (
	mayHelp     = "Another run may help."
	slowerHelps = "If that is the host's limit, a lower --relay-rate avoids it."
	unlikely    = "Another run is unlikely to help."
	willNotHelp = "Another run will not help."
)

// receive takes what came of a job's present step.
func (r *run) receive(job *Job, a answer) {
	givenUp, isGivenUp := errors.AsType[*pacer.GivenUp](a.Err)
	byHost, byUs := errors.Is(a.Err, pacer.ErrPaused), errors.Is(a.Err, pacer.ErrShunned)
	switch {
	case a.Verdict == outbound.Record, a.Verdict == outbound.NotFound, a.Verdict == outbound.Unproven:
		r.keep(job, a)
		r.take(job, a)
	case isGivenUp:
		r.GivenUp[a.Server] = describe(givenUp)
		r.giveNoAnswer(job, failure{url: a.URL, why: a.Server + " was given up, as " + r.GivenUp[a.Server] + ".", help: help(givenUp.Last.Err, givenUp.Last.MayBeLimit(), mayHelp)})
	case byHost, byUs:
		pause := LongPause{Until: a.Fetched.Add(a.RetryAfter + time.Second - 1).UTC().Truncate(time.Second), Ours: byUs}
		r.Summary.Paused[a.Server] = pause
		r.giveNoAnswer(job, failure{url: a.URL, why: pause.Of(a.Server) + " until " + pause.Until.Format(time.RFC3339) + ".", help: "Another run after that may help. " + slowerHelps})
	case a.Verdict == outbound.NotAsked:
		r.giveNoAnswer(job, failure{url: a.URL, why: a.Failure(records.Owner), help: help(nil, errors.Is(a.Err, pacer.ErrTries), mayHelp)})
	default:
		r.fail(job, a)
	}
}

// failure is the words for a try that has failed. The result itself may hold megabytes.
type failure struct{ url, why, help, said string }

// fail settles a job with no answer, unless it may get another try.
func (r *run) fail(job *Job, res answer) {
	usual := mayHelp
	if res.Verdict == outbound.Refused || res.Verdict == outbound.NotRDAP {
		usual = unlikely
	}
	job.failure = &failure{res.URL, res.Failure(records.Owner), help(res.Err, res.MayBeLimit, usual), res.said}
	if r.getter.Pacer().Next(job.tries) == pacer.Stop {
		r.giveNoAnswer(job, *job.failure)
	} else {
		job.lane.later = append(job.lane.later, job)
	}
}

// retry sends a lane's first failed job again, or settles it, as soon as the pacer says so.
func (r *run) retry(l *lane) {
	for len(l.later) > 0 {
		switch r.getter.Pacer().Next(l.later[0].tries) {
		case pacer.Hold:
			return
		case pacer.Send:
			r.ask(pop(&l.later))
			return
		case pacer.Stop:
			job := pop(&l.later)
			r.giveNoAnswer(job, *job.failure)
		}
	}
}

// LongPause is one that is not waited out.
type LongPause struct {
	Until time.Time
	Ours  bool // a relay or a probe has chosen it, and the host has not asked for it
}

// Of starts a sentence on the pause.
func (p LongPause) Of(host string) string {
	if p.Ours {
		return host + " refused several requests in a row, so we have chosen a pause"
	}
	return host + " has asked for a pause"
}

func describe(g *pacer.GivenUp) string {
	cause := textfile.Printable(problems.Clip(records.Cause(g.Last.Err, g.Last.Status, records.Owner)))
	switch {
	case outbound.IsUntrusted(g.Last.Err):
		return "its certificate is not trusted: " + cause
	case g.Last.Outcome == pacer.Barred:
		return cause
	default:
		return fmt.Sprintf("%d requests in a row failed, the last with: %s", g.Failures, cause)
	}
}

// fakeAddresses are those that VPN clients such as Clash give to every name.
var fakeAddresses = netip.MustParsePrefix("198.18.0.0/15")

// help returns the cure for a failure if we know one, and else the usual words.
func help(err error, mayBeLimit bool, usual string) string {
	address, _ := errors.AsType[outbound.AddressError](err)
	switch {
	case fakeAddresses.Contains(address.Addr):
		return "Some VPN clients give every name such an address. If you use one, add --relay-allow " + fakeAddresses.String() + "."
	case errors.Is(err, outbound.ErrAddress):
		return "Another run can help only if the server is yours, and you name its address in --relay-allow."
	case outbound.IsUntrusted(err):
		return "Another run will not help until that certificate is replaced or trusted."
	case outbound.IsBarred(err):
		return "Another run will not help until the proxy allows it. Check its rules, and the user and password in the proxy variable."
	case mayBeLimit:
		return mayHelp + " " + slowerHelps
	default:
		return usual
	}
}
