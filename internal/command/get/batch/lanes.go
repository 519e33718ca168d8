package batch

import (
	"cmp"
	"context"
	"net/url"
	"sync"
	"time"

	"rdap-redirector/internal/command/get/facts"
	"rdap-redirector/internal/command/get/retry"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/query"
)

// maxHeld bounds the records that wait in memory for a slow registrar. Beyond it the registries wait too.
const maxHeld = 48 << 20

// census counts jobs. One is begun once a host has passed it on, by a redirect or by a link to the registrar.
type census struct{ new, begun int }

func (job *Job) isBegun() bool { return job.entry != nil }

func (c *census) add(job *Job, change int) {
	if job.isBegun() {
		c.begun += change
	} else {
		c.new += change
	}
}

// hop returns a job's next request.
func (job *Job) hop() outbound.Hop {
	if hop := cmp.Or(job.next, job.entry); hop != nil {
		return *hop
	}
	first, _ := url.Parse(job.Target.URL)
	return outbound.Hop{URL: cmp.Or(first, &url.URL{})} // the client reports a URL that cannot be read
}

// lane is the jobs for one host, wherever they have come from.
type lane struct {
	host     string
	rule     *retry.Host[*Job]
	jobs     census
	timer    *time.Timer
	withdraw func()   // takes back the request that waits for the host's next turn; nil if none does
	ended    *failure // why the host is asked no more
}

func (r *run) enqueue(job *Job) {
	l := r.laneOf(outbound.Host(job.hop().URL))
	if l.ended != nil {
		r.giveNoAnswer(job, *l.ended)
		return
	}
	r.count(l, job, 1)
	l.rule.Add(job, job.isBegun()) // a row that has been begun goes first, as it may hold a record
	job.lane = l
}

func (r *run) laneOf(host string) *lane {
	if l := r.lanes[host]; l != nil {
		return l
	}
	pacing := r.Records.Pacing
	hurried := r.Rows < 3 || pacing.MaxPause < time.Minute
	l := &lane{host: host, rule: retry.New[*Job](retry.Options{Interval: pacing.Rates.Interval(host), Hurried: hurried, Random: r.Random})}
	l.timer = time.AfterFunc(0, func() { r.post(func() { r.advance(l) }) }) // its first firing starts the lane
	r.lanes[host] = l
	return l
}

func (r *run) count(l *lane, job *Job, change int) {
	l.jobs.add(job, change)
	r.inLanes.add(job, change)
}

// advance sends a lane's next request, if it is time for that.
func (r *run) advance(l *lane) {
	isFull := r.heldBytes > maxHeld
	if l.withdraw != nil || l.rule.UnderWay >= records.FetchesPerHost || isFull && l.jobs.begun == 0 {
		return
	}
	// Any other lane's new job may yet be passed on to this one, unless the registries are waiting for memory.
	more := l.jobs.new == 0 && r.inLanes.new > 0 && !isFull
	if request, wait := l.rule.Next(time.Now(), more); request != nil {
		r.send(l, request)
	} else if wait > 0 {
		l.timer.Reset(wait)
	}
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

// send makes one request, in a goroutine of its own.
func (r *run) send(l *lane, request *retry.Request[*Job]) {
	job := request.Row
	hop, target, link := job.hop(), job.Target, job.link
	// Only on a connection of its own can a request that the host drops be told from one that was merely lost.
	hop.Fresh = hop.Fresh || l.rule.Gap > 0
	wanted, withdraw := context.WithCancel(context.Background())
	l.withdraw = withdraw
	client := records.Client{Hop: &hop, Watch: func() (context.Context, func()) { return wanted, withdraw }}
	leaveQueue := sync.OnceFunc(func() { l.withdraw = nil })
	client.HadTurn = func() {
		r.post(func() {
			leaveQueue()
			job.sends++
			l.rule.Sent(request, time.Now())
			r.advance(l)
		})
	}
	go func() {
		visit := r.getter.Visit(client, target)
		var res *records.Result
		if link == nil {
			res, _ = visit.Registry()
		} else {
			res, _ = visit.Registrar(link, false)
		}
		a := r.read(visit, res, target, link == nil)
		r.post(func() {
			leaveQueue()
			r.receive(l, request, a)
			r.advance(l)
			r.advance(job.lane) // which may now be another host's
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
		if jobs := l.jobs.new + l.jobs.begun; jobs > 0 {
			longest = max(longest, max(time.Until(pauses[l.host]), 0)+r.Records.Pacing.Rates.TimeFor(l.host, jobs))
		}
	}
	return longest
}
