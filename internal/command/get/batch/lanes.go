package batch

import (
	"math/rand/v2"
	"net/url"
	"sync"
	"time"

	"rdap-redirector/internal/command/get/facts"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/query"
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
	taken    int    // from the queue so far
	later    []*Job // to be tried again, in the order in which they failed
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
	for key, l := range r.lanes {
		r.advance(l)
		if l.underWay == 0 && len(l.queue) == 0 && len(l.later) == 0 {
			delete(r.lanes, key)
		}
	}
}

// advance starts a lane's next job, if it is time for that. First tries go before all later ones.
func (r *run) advance(l *lane) {
	switch {
	case l.waiting, l.underWay >= maxUnderWay, !l.registrar && r.heldBytes > maxHeld:
	case len(l.queue) > 0:
		r.ask(l.next())
	default:
		r.retry(l)
	}
}

// next takes a job for its first try. In a sorted list, neighbours may all fail for one reason of their own,
// and would look like a host that has failed. So the order is random after any failure. It is also random
// in the last fifth of a long list, after which no other rows are left to show that the host works.
func (l *lane) next() *Job {
	if len(l.later) > 0 || l.taken > 12 && len(l.queue) < l.taken/4 {
		other := rand.IntN(len(l.queue))
		l.queue[0], l.queue[other] = l.queue[other], l.queue[0]
	}
	l.taken++
	return pop(&l.queue)
}

func pop(jobs *[]*Job) *Job {
	job := (*jobs)[0]
	(*jobs)[0], *jobs = nil, (*jobs)[1:]
	return job
}

// answer is a result, and what is read from it.
type answer struct {
	*records.Result
	isKept  bool // it is from the journal
	facts   facts.Facts
	said    string // the title and description of an error
	results int    // of a search
	link    *url.URL
	badLink *records.Result
}

// ask gets the result of a job's present step, in a goroutine of its own.
func (r *run) ask(job *Job) {
	if job.tries == nil {
		job.tries = &pacer.Tries{Hurried: r.hurried}
	}
	l, target, link, tries := job.lane, job.Target, job.link, job.tries
	l.waiting = true
	l.underWay++
	go func() {
		leaveQueue := sync.OnceFunc(func() {
			r.post(func() {
				l.waiting = false
				r.advance(l)
			})
		})
		visit := r.getter.Visit(records.Client{Tries: tries, HadTurn: leaveQueue}, target)
		var res *records.Result
		if link == nil {
			res, _ = visit.Registry()
		} else {
			res, _ = visit.Registrar(link, false)
		}
		leaveQueue()
		a := r.read(visit, res, target, link == nil)
		r.post(func() {
			l.underWay--
			r.receive(job, a)
			r.advance(l)
			r.advance(job.lane) // which may now be a registrar's
		})
	}()
}

// read may be called by any goroutine.
func (r *run) read(visit *records.Visit, res *records.Result, target query.Target, ofRegistry bool) answer {
	a := answer{Result: res}
	if res.Verdict != outbound.Record {
		a.said = facts.Said(res.ErrorBody)
		return a
	}
	a.facts = facts.Read(res.Body)
	if target.Search {
		a.results = facts.SearchResults(res.Body)
	}
	if r.Registrar && ofRegistry && target.Domain != "" {
		a.link, a.badLink = visit.Link(res)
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
