// Package pacer decides when a registry may be asked, so that we never earn a ban.
//
//	turn, err := p.Wait(ctx, pacer.Request{Host: host, Patience: patience})
//	// Send one request.
//	turn.End(reply)
package pacer

import (
	"context"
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
}

// New returns a Pacer.
func New(options Options) *Pacer { return &Pacer{options: options, hosts: map[string]*host{}} }

// Request asks for a turn.
type Request struct {
	Host     string
	Patience time.Duration // the longest wait
	// Redirected marks a later hop. It goes first, or the turns of the earlier hops would be wasted.
	Redirected bool
}

// Refusal is the error for a request that got no turn.
type Refusal struct {
	Cause      string
	RetryAfter time.Duration
}

func (r Refusal) Error() string { return r.Cause }

type waiter struct {
	Request
	outcome chan error // nil for a turn
}

// Wait returns a turn, or a Refusal. It does not wait out a pause.
func (p *Pacer) Wait(ctx context.Context, request Request) (*Turn, error) {
	w := &waiter{request, make(chan error, 1)}
	h := p.join(w)
	ctx, cancel := context.WithTimeout(ctx, request.Patience)
	defer cancel()
	stop := context.AfterFunc(ctx, func() { p.giveUp(h, w) })
	defer stop()
	if err := <-w.outcome; err != nil {
		return nil, err
	}
	return &Turn{p, h, time.Now()}, nil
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
	if h.paused() <= 0 && h.untilNext() > max(w.Patience, 0) {
		w.outcome <- h.crowded()
		return h
	}
	h.queue = append(h.queue, w)
	p.advance(h)
	return h
}

func (p *Pacer) giveUp(h *host, w *waiter) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if i := slices.Index(h.queue, w); i >= 0 {
		h.answer(i, h.crowded())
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
		h.answer(len(h.queue)-1, Refusal{"it has asked for a pause", h.paused()})
	}
	for len(h.queue) > 0 && h.inFlight < p.options.PerHost && p.inFlight < inAll {
		if wait := h.untilNext(); wait > 0 {
			h.timer.Reset(wait)
			return
		}
		h.answer(h.next(p.options.PerHost), nil)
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
	began time.Time
}

// End takes what came of the request. It returns how long the host is now paused, or 0.
func (t *Turn) End(reply Reply) time.Duration {
	p, h := t.pacer, t.host
	p.mu.Lock()
	defer p.mu.Unlock()
	if pause, started := h.heed(reply); started && p.options.Paused != nil {
		p.options.Paused(pause)
	}
	h.lastTook = time.Since(t.began)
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
