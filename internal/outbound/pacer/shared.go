package pacer

import (
	"errors"
	"slices"
	"sync"
	"time"

	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/outbound/pausefile"
	"rdap-redirector/internal/outbound/requestfile"
)

// Processes that share a cache directory keep one pace. A request that has passed this process's own rules
// must also claim a turn in the record of all their requests. If that record cannot be used, the own rules still hold.

const (
	// inFlightGuess is when a request is taken to end until it does, so that a killed process holds nobody up for long.
	inFlightGuess = 500 * time.Millisecond

	// maxBooked bounds what a damaged record can cost.
	maxBooked = 1000

	tidyEvery = 5 * time.Minute
)

// shared is the Pacer's side of the cache directory.
type shared struct {
	dir      string
	pauses   pausefile.Reader
	requests *requestfile.Dir
	warn     func(problem, path string, cause error)
	warned   sync.Map // by problem
}

// others is what the shared record last said of a host.
type others struct {
	paceAllows, limitsAllow time.Time
	isBooked                bool // the turn at paceAllows is ours
}

func (p *Pacer) share(dir string) {
	p.shared = &shared{dir: dir, pauses: pausefile.Reader{CacheDir: dir}, requests: requestfile.In(dir), warn: p.options.Warn}
	p.tidy()
}

func (p *Pacer) tidy() {
	select {
	case <-p.stop:
	default:
		p.shared.requests.Tidy()
		pausefile.Tidy(p.shared.dir)
		time.AfterFunc(tidyEvery, p.tidy)
	}
}

func (s *shared) warnOnce(problem, path string, cause error) {
	if cause == nil {
		return
	}
	if errors.Is(cause, atomicfile.ErrLocked) {
		problem = "went on without a lock, so processes may miss each other's requests and pauses"
	}
	if _, again := s.warned.LoadOrStore(problem, true); !again {
		s.warn(problem, path, cause)
	}
}

func (p *Pacer) storePause(host string, pause pausefile.Pause) {
	if s := p.shared; s != nil {
		s.warnOnce("cannot store a pause, so other processes will not know of it", pausefile.Path(s.dir), pausefile.Add(s.dir, host, pause))
	}
}

// adoptPauses takes on those that other processes have stored.
func (p *Pacer) adoptPauses() {
	if p.shared == nil {
		return
	}
	pauses, err := p.shared.pauses.Pauses()
	p.shared.warnOnce("cannot use the stored pauses, so a registry that asked for one may be asked again", pausefile.Path(p.shared.dir), err)
	p.mu.Lock()
	defer p.mu.Unlock()
	for name, pause := range pauses {
		if time.Until(pause.Until) <= 0 {
			continue
		}
		if h := p.host(name); pause.Until.After(h.pausedUntil.Add(slack)) {
			h.pauseUntil(pause.Until, pause.Ours)
			p.sweep(h)
		}
	}
}

// claim enters a request in the shared record, and starts it. It reports false if the record, or a pause, shows that it must wait.
func (p *Pacer) claim(t *Turn, r Request) bool {
	h := t.host
	found, isFree := h.others, true // only a claim changes h.others
	p.updateRecord(h, func(record *requestfile.Record) {
		t.began = time.Now()
		found.limitsAllow = t.began.Add(untilWithin(h.limits, record.Ends(), 0))
		isFree = !found.limitsAllow.After(t.began)
		// A turn that is missed has gone. Otherwise all that were booked before a pause would be used at its end.
		if isFree && (!found.isBooked || t.began.Sub(found.paceAllows) > max(h.fullInterval, slack)) {
			found.paceAllows, found.isBooked = t.began.Add(book(record, h.fullInterval, t.began)), true
		}
		isFree = isFree && found.paceAllows.Sub(t.began) <= r.loan(h.fullInterval)
		if isFree {
			found.isBooked = false
			record.Requests = append(record.Requests, requestfile.Between(t.began, t.began.Add(inFlightGuess)))
		}
	})
	p.adoptPauses()

	p.mu.Lock()
	defer p.mu.Unlock()
	defer p.claimed.Broadcast()
	h.others, h.isClaiming = found, false
	if !isFree || h.paused() > 0 {
		p.sweep(h)
		p.vacate(h)
		return false
	}
	h.startRequest()
	p.advance(h)
	return true
}

// book takes the next turn of all processes, and returns the wait for it. Each process books one
// at a time, so they take turns. The turns pass at the rate of the fastest that has lately booked one.
func book(record *requestfile.Record, interval time.Duration, now time.Time) time.Duration {
	if interval == 0 {
		return 0
	}
	pace := &record.Pace
	if count := len(record.Requests); pace.Interval <= 0 && count > 0 { // take it that the burst is used up
		*pace = requestfile.Pace{At: record.Requests[count-1][0], Turns: float64(min(count, burst)), Interval: interval}
	}
	elapsed := max(now.Sub(time.UnixMicro(pace.At)), 0)
	turns := min(max(pace.Turns-float64(elapsed)/float64(max(pace.Interval, 1)), 0), maxBooked)
	pace.At, pace.Turns, pace.Holds = now.UnixMicro(), turns+1, pace.Holds-elapsed
	ahead := max(turns-(burst-1), 0)
	if interval <= pace.Interval || pace.Holds <= 0 {
		pace.Interval, pace.Holds = interval, scale(interval, ahead+burst)
	}
	return scale(pace.Interval, ahead).Truncate(time.Microsecond)
}

// release enters a request's true end.
func (p *Pacer) release(t *Turn) {
	p.updateRecord(t.host, func(record *requestfile.Record) {
		if i := slices.Index(record.Requests, requestfile.Between(t.began, t.began.Add(inFlightGuess))); i >= 0 {
			record.Requests[i] = requestfile.Between(t.began, time.Now())
		}
	})
}

func (p *Pacer) updateRecord(h *host, change func(*requestfile.Record)) {
	s := p.shared
	if s == nil || h.fullInterval == 0 && len(h.limits) == 0 {
		return
	}
	keep := requestfile.Keep{Span: max(h.longestSpan(), 2*burst*h.fullInterval)}
	for _, limit := range h.limits {
		keep.Count = max(keep.Count, limit.Count)
	}
	h.recordMu.Lock()
	defer h.recordMu.Unlock()
	s.warnOnce("cannot share the pace with other processes, so this one counts only its own requests", s.requests.Path, s.requests.Update(h.name, keep, change))
}

// HeldByOthers returns how long each host's queue still waits for the requests of other processes.
func (p *Pacer) HeldByOthers() map[string]time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	held := map[string]time.Duration{}
	for name, h := range p.hosts {
		if wait := max(time.Until(h.others.limitsAllow), time.Until(h.others.paceAllows)); wait > 0 && len(h.queue) > 0 {
			held[name] = wait
		}
	}
	return held
}
