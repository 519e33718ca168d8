package pacer

import (
	"math"
	"slices"
	"sync"
	"time"

	"rdap-redirector/internal/outbound/pausefile"
	"rdap-redirector/internal/outbound/requestfile"
)

// Processes that share a cache directory keep one pace. A request that has passed this process's own rules
// must pass the same rate and limits once more, on the record of all their requests. If that record cannot
// be used, the own rules still hold.

const (
	// inFlightGuess is when a request is taken to end until it does, so that a killed process holds nobody up for long.
	inFlightGuess = 500 * time.Millisecond

	tidyEvery = 5 * time.Minute
)

// shared is the Pacer's side of the cache directory.
type shared struct {
	dir      string
	pauses   pausefile.Reader // guarded by the Pacer's lock
	requests *requestfile.Dir
	warn     func(problem, path string, cause error)
	warned   sync.Map // by problem
}

// others is what the shared record last said of a host.
type others struct {
	paceAllows, limitsAllow time.Time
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

// claim enters a request in the shared record, unless that shows that it must wait.
func (p *Pacer) claim(h *host, r Request, now time.Time) (claimed bool) {
	claimed = true
	p.updateRecord(h, func(requests []requestfile.Request) []requestfile.Request {
		h.others = others{h.paceAfter(requests), h.limitsAfter(requests)}
		if claimed = h.untilTurn(r) == 0; claimed {
			requests = append(requests, requestfile.Between(now, now.Add(inFlightGuess)))
		}
		return requests
	})
	return claimed
}

// release enters a request's true end.
func (p *Pacer) release(h *host, began time.Time) {
	ended := requestfile.Between(began, time.Now())
	p.updateRecord(h, func(requests []requestfile.Request) []requestfile.Request {
		if i := slices.Index(requests, requestfile.Between(began, began.Add(inFlightGuess))); i >= 0 {
			requests[i] = ended
		}
		return requests
	})
}

func (p *Pacer) updateRecord(h *host, change func([]requestfile.Request) []requestfile.Request) {
	s := p.shared
	if s == nil || h.fullInterval == 0 && len(h.limits) == 0 {
		return
	}
	keep := requestfile.Keep{Span: max(h.longestSpan(), 2*burst*h.fullInterval)}
	for _, limit := range h.limits {
		keep.Count = max(keep.Count, limit.Count)
	}
	s.warnOnce("cannot share the pace with other processes, so this one counts only its own requests", s.requests.Path, s.requests.Update(h.name, keep, change))
}

// paceAfter returns when this process's rate allows another request. A faster
// process runs up no more debt against it than a redirect could borrow.
func (h *host) paceAfter(requests []requestfile.Request) time.Time {
	now, interval := time.Now(), h.fullInterval
	booked := time.Duration(math.MinInt64) // from now
	for _, r := range requests {
		start := r.Start().Sub(now)
		booked = min(max(booked, start)+interval, start+2*burst*interval)
	}
	return now.Add(max(booked, 0) - (burst-1)*interval)
}

// limitsAfter returns when this process's limits allow another request.
func (h *host) limitsAfter(requests []requestfile.Request) time.Time {
	now, wait := time.Now(), time.Duration(0)
	byEnd := slices.SortedFunc(slices.Values(requests), func(a, b requestfile.Request) int { return a.End().Compare(b.End()) })
	for _, limit := range h.limits {
		if len(byEnd) >= limit.Count {
			wait = max(wait, byEnd[len(byEnd)-limit.Count].End().Sub(now)+limit.Span)
		}
	}
	return now.Add(wait)
}

// HeldByOthers returns how long each host's queue still waits because other processes have used up its limit.
func (p *Pacer) HeldByOthers() map[string]time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	held := map[string]time.Duration{}
	for name, h := range p.hosts {
		if wait := time.Until(h.others.limitsAllow); wait > 0 && len(h.queue) > 0 {
			held[name] = wait
		}
	}
	return held
}
