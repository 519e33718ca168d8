package batch

import (
	"context"
	"math/rand/v2"
	"net/url"
	"sync"
	"time"

	"rdap-redirector/internal/command/get/facts"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/records"
)

const (
	// maxUnderWay bounds a lane's jobs that have had their turn. Most are soon answered, but a
	// job that is redirected to a slow host waits there, and must not hold up the rest.
	maxUnderWay = 256

	// maxHeld bounds the records that wait in memory for a slow registrar. Beyond it the registries wait too.
	maxHeld = 48 << 20
)

type laneKey struct {
	host      string
	registrar bool
}

// lane is the jobs for one host. It keeps one of them waiting for the host's next turn.
type lane struct {
	laneKey
	queue    []*Job
	later    []*Job // to be tried again, the soonest first
	waiting  bool   // a job has been started, and has not had its turn
	underWay int    // with that one
}

func (r *run) enqueue(job *Job) {
	key := laneKey{registrar: job.link != nil}
	if key.registrar {
		key.host = outbound.Host(job.link)
	} else if u, err := url.Parse(job.Target.URL); err == nil {
		key.host = outbound.Host(u)
	}
	if r.lanes[key] == nil {
		r.lanes[key] = &lane{laneKey: key}
	}
	job.lane = r.lanes[key]
	job.lane.queue = append(job.lane.queue, job)
}

func (r *run) advanceAll() {
	for _, l := range r.lanes {
		r.advance(l)
	}
}

// advance starts a lane's next job, if it is time for that.
func (r *run) advance(l *lane) {
	if l.underWay == 0 && len(l.queue) == 0 {
		r.resolveDoubts(func(d doubt) bool { return d.job.lane == l }, r.fail)
	}
	suspect := r.isSuspect(l.host)
	switch {
	case l.waiting, l.underWay >= maxUnderWay, !l.registrar && r.heldBytes > maxHeld:
	case suspect && (l.underWay > 0 || time.Since(r.hosts[l.host].lastFailure) < probeGap):
	case len(l.queue) > 0:
		if suspect { // in a sorted list, the next names may all fail for one reason of their own
			other := rand.IntN(len(l.queue))
			l.queue[0], l.queue[other] = l.queue[other], l.queue[0]
		}
		r.ask(pop(&l.queue))
	case len(l.later) > 0 && (time.Now().After(l.later[0].notBefore) || r.GivenUp[l.host] != nil):
		r.ask(pop(&l.later))
	}
}

func pop(jobs *[]*Job) *Job {
	job := (*jobs)[0]
	(*jobs)[0], *jobs = nil, (*jobs)[1:]
	return job
}

// answer is a result, and what is read from it.
type answer struct {
	*records.Result
	sent    time.Time
	isKept  bool // it is from the journal
	facts   facts.Facts
	link    *url.URL
	badLink *records.Result
}

// ask gets the result of a job's present step, in a goroutine of its own.
func (r *run) ask(job *Job) {
	l, target, link := job.lane, job.Target, job.link
	l.waiting = true
	l.underWay++
	go func() {
		var sent time.Time
		leaveQueue := sync.OnceFunc(func() {
			sent = time.Now()
			r.post(func() {
				l.waiting = false
				r.advance(l)
			})
		})
		visit := r.getter.Visit(records.Client{Watch: stays, HadTurn: leaveQueue}, target)
		var res *records.Result
		if link == nil {
			res, _ = visit.Registry()
		} else {
			res, _ = visit.Registrar(link, false)
		}
		leaveQueue()
		a := r.read(visit, res, link == nil && target.Domain != "")
		a.sent = sent
		r.post(func() {
			l.underWay--
			r.receive(job, a)
			r.advance(l)
			r.advance(job.lane) // which may now be a registrar's
		})
	}()
}

func stays() (context.Context, func()) { return context.Background(), func() {} }

// read may be called by any goroutine.
func (r *run) read(visit *records.Visit, res *records.Result, mayLink bool) answer {
	a := answer{Result: res}
	if res.Verdict == outbound.Record {
		a.facts = facts.Read(res.Body)
		if r.Registrar && mayLink {
			a.link, a.badLink = visit.Link(res)
		}
	}
	return a
}

// timeAtThePace is what the busiest lane needs, if nothing but its pace, limits and pause holds it up.
func (r *run) timeAtThePace(pauses map[string]time.Time) (longest time.Duration) {
	for _, l := range r.lanes {
		if jobs := len(l.queue) + len(l.later) + l.underWay; jobs > 0 {
			longest = max(longest, max(time.Until(pauses[l.host]), 0)+r.Records.Pacing.Rates.TimeFor(l.host, jobs))
		}
	}
	return longest
}
