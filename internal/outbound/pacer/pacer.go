// Package pacer decides when a registry may be asked, so that we never earn a ban.
//
//	turn, err := p.Wait(ctx, pacer.Request{Host: host, Patience: patience})
//	// Send one request.
//	turn.End(reply)
package pacer

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"time"
)

// inAll bounds the requests in flight. One host may have only a small part of
// them, so that a slow registry delays no other.
const inAll = 256

// Rates are requests a second for each host; 0 is no limit.
type Rates struct {
	Default float64
	ByHost  map[string]float64 // a key with no port stands for every port
}

func (r Rates) of(host string) float64 {
	if rate, named := r.ByHost[host]; named {
		return rate
	}
	name, _, _ := net.SplitHostPort(host)
	if rate, named := r.ByHost[name]; named {
		return rate
	}
	return r.Default
}

// Options configure a Pacer.
type Options struct {
	Rates   Rates
	PerHost int         // requests in flight
	Paused  func(Pause) // is told when a pause starts; may be nil
}

// Pacer is safe for concurrent use.
type Pacer struct {
	options Options

	mu       sync.Mutex
	hosts    map[string]*host
	inFlight int
	stopped  bool
}

// New returns a Pacer.
func New(options Options) *Pacer { return &Pacer{options: options, hosts: map[string]*host{}} }

// Request asks for a turn.
type Request struct {
	Host     string
	Patience time.Duration // the longest wait
	// Hops counts the requests that the query has already made. A later hop goes at once,
	// or the turns of the earlier ones would be wasted.
	Hops int
}

// The causes of a Refusal.
var (
	ErrCrowded   = errors.New("too many queries are waiting for it")
	ErrPaused    = errors.New("it has asked for a pause")
	ErrAbandoned = errors.New("its turn was not free at once, and the client has closed its side of the connection")
	ErrStopped   = errors.New("this instance is stopping")
)

// Refusal is the error for a request that got no turn.
type Refusal struct {
	Cause      error
	RetryAfter time.Duration
}

func (r Refusal) Error() string { return r.Cause.Error() }
func (r Refusal) Unwrap() error { return r.Cause }

type waiter struct {
	Request
	arrived time.Time
	outcome chan error // nil for a turn
}

// Wait returns a turn, or a Refusal. It does not wait out a pause. The request leaves
// the queue when ctx ends, but gets a turn that is free at once even if ctx has ended.
func (p *Pacer) Wait(ctx context.Context, request Request) (*Turn, error) {
	w := &waiter{request, time.Now(), make(chan error, 1)}
	h := p.join(w)
	patience := time.NewTimer(request.Patience + slack) // a turn that is due just then still counts
	defer patience.Stop()
	var err error
	select {
	case err = <-w.outcome:
	case <-ctx.Done():
		err = p.giveUp(h, w, ErrAbandoned)
	case <-patience.C:
		err = p.giveUp(h, w, ErrCrowded)
	}
	if err != nil {
		return nil, err
	}
	return &Turn{p, h}, nil
}

func (p *Pacer) join(w *waiter) *host {
	p.mu.Lock()
	defer p.mu.Unlock()
	h := p.hosts[w.Host]
	if h == nil {
		h = &host{name: w.Host, rate: p.options.Rates.of(w.Host)}
		h.timer = time.AfterFunc(recovery, func() { p.wake(h) })
		p.hosts[w.Host] = h
	}
	if h.paused() <= 0 && h.untilTurn(w.Request) > max(w.Patience, 0) {
		w.outcome <- h.refusal(ErrCrowded)
		return h
	}
	h.queue = append(h.queue, w)
	p.advance(h)
	return h
}

// giveUp returns the waiter's outcome, which is a turn if it has got one meanwhile.
func (p *Pacer) giveUp(h *host, w *waiter, cause error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.Index(h.queue, w); i >= 0 {
		h.answer(i, h.refusal(cause))
	}
	return <-w.outcome
}

// Stop refuses every query that waits for its first turn, now or later.
func (p *Pacer) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	for _, h := range p.hosts {
		p.advance(h)
	}
}

// wake runs when a host's next turn is due. It also forgets hosts, as redirects can name any.
func (p *Pacer) wake(h *host) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(h.queue) == 0 && h.inFlight == 0 && h.untilRested() <= 0 {
		delete(p.hosts, h.name)
		return
	}
	p.advance(h)
}

// advance hands out the turns that are due, and sets the host's timer.
func (p *Pacer) advance(h *host) {
	for len(h.queue) > 0 && h.paused() > 0 {
		h.answer(len(h.queue)-1, Refusal{ErrPaused, h.paused()})
	}
	for i := len(h.queue) - 1; i >= 0 && p.stopped; i-- {
		if h.queue[i].Hops == 0 {
			h.answer(i, Refusal{ErrStopped, time.Second})
		}
	}
	for len(h.queue) > 0 && h.inFlight < p.options.PerHost && p.inFlight < inAll {
		i := h.next()
		if wait := h.untilTurn(h.queue[i].Request); wait > 0 {
			h.timer.Reset(wait + h.jitter())
			return
		}
		h.answer(i, nil)
		h.spend()
		h.inFlight++
		p.inFlight++
	}
	h.timer.Reset(max(h.untilRested(), recovery))
}

// Turn is the right to send one request.
type Turn struct {
	pacer *Pacer
	host  *host
}

// End takes what came of the request. It returns how long the host is now paused, or 0.
func (t *Turn) End(reply Reply) time.Duration {
	p, h := t.pacer, t.host
	p.mu.Lock()
	defer p.mu.Unlock()
	if pause, started := h.heed(reply); started && p.options.Paused != nil {
		p.options.Paused(pause)
	}
	h.inFlight--
	p.inFlight--
	if p.inFlight == inAll-1 { // any host may have been waiting for this place
		for _, other := range p.hosts {
			p.advance(other)
		}
	}
	p.advance(h)
	return max(h.paused(), 0)
}
