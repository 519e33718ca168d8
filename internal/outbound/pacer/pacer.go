// Package pacer decides when a registry may be asked, so that we never earn a ban.
//
//	turn, err := p.Wait(ctx, pacer.Request{Host: host, Patience: patience})
//	// Send one request.
//	turn.End(reply)
package pacer

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sort"
	"sync"
	"time"

	"rdap-redirector/internal/outbound/pausefile"
)

// inAll bounds the requests in flight. One host may have only a small part of
// them, so that a slow registry delays no other.
const inAll = 256

// Options configure a Pacer.
type Options struct {
	Rates    Rates
	PerHost  int           // requests in flight
	MaxPause time.Duration // the longest pause that a request waits out, however patient it is

	// Steady is for a caller that slows down by a rule of its own. Replies then
	// change no host's pace, and only a host that asks for a pause gets one.
	Steady bool
	Random *rand.Rand // for tests

	Paused func(Pause) // is told when this process starts a pause; may be nil

	CacheDir string                                  // shared with other processes; "" for none
	Warn     func(problem, path string, cause error) // is told once of each problem with it
}

// Pacer is safe for concurrent use.
type Pacer struct {
	options Options
	stop    chan struct{}
	shared  *shared // nil with no CacheDir

	mu       sync.Mutex // is never held across a use of the disk
	claimed  *sync.Cond // a host's claim has ended
	hosts    map[string]*host
	inFlight int
	stopped  bool
}

// New returns a Pacer.
func New(options Options) *Pacer {
	options.Random = cmp.Or(options.Random, rand.New(rand.NewPCG(rand.Uint64(), 0)))
	p := &Pacer{options: options, stop: make(chan struct{}), hosts: map[string]*host{}}
	p.claimed = sync.NewCond(&p.mu)
	if options.CacheDir != "" {
		p.share(options.CacheDir)
	}
	return p
}

// Request asks for a turn.
type Request struct {
	Host     string
	Patience time.Duration // the longest wait
	Waited   time.Duration // of that, behind an equal query; it keeps its place for this
	Delay    time.Duration // before it joins the queue, as a redirect may ask

	// Hops counts the requests that the query has already made, as when it follows a redirect. Such a
	// query may go ahead of the pace, because if it were refused now, those requests would have been in vain.
	Hops  int
	Again bool // the query's last request went to this host too, so it need not queue anew
}

// The causes of a NoTurn.
var (
	ErrCrowded   = errors.New("too many queries are waiting for it")
	ErrLimit     = errors.New("it has been asked as often as its limit allows")
	ErrPaused    = errors.New("it has asked for a pause")
	ErrShunned   = errors.New("we have paused it, as it refused several requests in a row")
	ErrDelayed   = errors.New("the redirect to it asks for a longer wait than this query has left")
	ErrAbandoned = errors.New("its turn was not free at once, and the client has closed its side of the connection")
	ErrStopped   = errors.New("this instance is stopping")
)

// NoTurn is the error for a request that got no turn.
type NoTurn struct {
	Cause      error
	RetryAfter time.Duration // until a turn could be free
}

func (r NoTurn) Error() string { return r.Cause.Error() }
func (r NoTurn) Unwrap() error { return r.Cause }

type waiter struct {
	Request
	arrived time.Time
	outcome chan error // nil for a turn
}

// left is the patience that is left. A turn that is free at once needs none.
func (w *waiter) left() time.Duration { return max(w.Patience-time.Since(w.arrived), 0) }

// Wait returns a turn, or a NoTurn. The request leaves the queue when ctx ends,
// but gets a turn that is free at once even if ctx has ended.
func (p *Pacer) Wait(ctx context.Context, request Request) (*Turn, error) {
	if request.Delay > 0 {
		if err := p.delay(ctx, request); err != nil {
			return nil, NoTurn{err, request.Delay}
		}
		request.Patience -= request.Delay
	}
	w := &waiter{Request: request, arrived: time.Now().Add(-request.Waited), outcome: make(chan error, 1)}
	for {
		p.adoptPauses()
		h := p.join(w)
		if err := p.await(ctx, h, w); err != nil {
			return nil, err
		}
		if turn := (&Turn{pacer: p, host: h}); p.shared == nil || p.claim(turn, request) {
			return turn, nil
		}
	}
}

// await returns nil once this process's own rules allow a request.
func (p *Pacer) await(ctx context.Context, h *host, w *waiter) error {
	select {
	case err := <-w.outcome:
		return err
	case <-ctx.Done():
		return p.withdraw(h, w, ErrAbandoned)
	case <-time.After(w.left() + slack): // a turn that is due just then still counts
		return p.withdraw(h, w, ErrCrowded)
	}
}

func (p *Pacer) delay(ctx context.Context, request Request) error {
	const brief = 10 * time.Second // a redirect's delay is no pause, so this much is waited for whatever MaxPause is
	if request.Delay > min(request.Patience, max(p.options.MaxPause, brief)) {
		return ErrDelayed
	}
	select {
	case <-time.After(request.Delay):
		return nil
	case <-ctx.Done():
		return ErrAbandoned
	case <-p.stop:
		return ErrStopped
	}
}

func (p *Pacer) host(name string) *host {
	if h := p.hosts[name]; h != nil {
		return h
	}
	h := &host{name: name, fullInterval: p.options.Rates.Interval(name), steady: p.options.Steady}
	_, h.limits = p.options.Rates.Of(name)
	h.timer = time.AfterFunc(recovery, func() { p.wake(h) })
	p.hosts[name] = h
	return h
}

func (p *Pacer) join(w *waiter) *host {
	p.mu.Lock()
	defer p.mu.Unlock()
	h := p.host(w.Host)
	switch err := p.ruleOut(h, w); {
	case err != nil:
		w.outcome <- h.noTurn(err)
	case h.untilTurn(w.Request) > w.left():
		w.outcome <- h.noTurn(ErrCrowded)
	default:
		place := sort.Search(len(h.queue), func(i int) bool { return h.queue[i].arrived.After(w.arrived) })
		h.queue = slices.Insert(h.queue, place, w)
		p.advance(h)
	}
	return h
}

// ruleOut says why a request is not to wait, wherever it stands in the queue, or returns nil.
func (p *Pacer) ruleOut(h *host, w *waiter) error {
	switch {
	case h.paused() > min(w.left(), p.options.MaxPause):
		if h.pauseIsOurs {
			return ErrShunned
		}
		return ErrPaused
	case p.stopped && (w.Hops == 0 || h.untilTurn(w.Request) > 0):
		return ErrStopped
	case h.untilWithinLimits() > w.left():
		return ErrLimit
	default:
		return nil
	}
}

// sweep refuses the waiters that a change has ruled out.
func (p *Pacer) sweep(h *host) {
	for i, w := range slices.Backward(h.queue) { // an answer moves only those behind it
		if err := p.ruleOut(h, w); err != nil {
			h.answer(i, h.noTurn(err))
		}
	}
}

// withdraw returns the waiter's outcome, which is a turn if it has got one meanwhile.
func (p *Pacer) withdraw(h *host, w *waiter, cause error) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	for h.isClaiming && errors.Is(cause, ErrAbandoned) && slices.Contains(h.queue, w) { // its turn may yet be free at once
		p.claimed.Wait()
	}
	if i := slices.Index(h.queue, w); i >= 0 {
		h.answer(i, h.noTurn(cause))
		p.advance(h) // a later hop behind it may borrow its turn
	}
	return <-w.outcome
}

// Stop refuses every request that waits, now or later. Only a later hop still gets a turn, if that is due.
func (p *Pacer) Stop() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.stopped {
		close(p.stop)
	}
	p.stopped = true
	for _, h := range p.hosts {
		p.advance(h)
	}
}

// wake runs when a host's next turn is due. It also forgets hosts, as redirects can name any.
func (p *Pacer) wake(h *host) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.hosts[h.name] != h: // it has been forgotten already, and the name may have a successor
	case len(h.queue) == 0 && h.inFlight == 0 && !h.isClaiming && h.untilRested() <= 0:
		delete(p.hosts, h.name)
	default:
		p.advance(h)
	}
}

// advance hands out the turns that are due, and sets the host's timer.
func (p *Pacer) advance(h *host) {
	if p.stopped {
		p.sweep(h)
	}
	for len(h.queue) > 0 && !h.isClaiming && h.inFlight < p.options.PerHost && p.inFlight < inAll {
		i := h.next()
		w := h.queue[i]
		if wait := h.untilTurn(w.Request); wait > 0 {
			h.timer.Reset(wait + h.jitter(p.options.Random))
			return
		}
		if p.shared == nil {
			h.startRequest()
		} else {
			h.isClaiming = true
		}
		h.answer(i, nil)
		p.inFlight++
	}
	h.timer.Reset(max(h.untilRested(), recovery))
}

// Turn is the right to send one request.
type Turn struct {
	pacer *Pacer
	host  *host
	began time.Time // as the shared record has it
}

// End takes what came of the request. It returns how long the host is now paused, or 0.
func (t *Turn) End(reply Reply) time.Duration {
	pause, until := t.pacer.end(t, reply)
	left := max(time.Until(until), 0)
	defer t.pacer.release(t)
	if pause.Length == 0 {
		return left
	}
	t.pacer.storePause(pause.Host, pausefile.Pause{Until: until, Length: pause.Length, Ours: !reply.asksForPause()})
	if report := t.pacer.options.Paused; !pause.Grown && report != nil {
		report(pause)
	}
	return left
}

func (p *Pacer) end(t *Turn, reply Reply) (pause Pause, pausedUntil time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	h := t.host
	pause = h.heed(reply)
	if pause.Length > 0 {
		p.sweep(h)
	}
	h.endRequest()
	p.vacate(h)
	return pause, h.pausedUntil
}

// vacate gives back a place among the requests in flight.
func (p *Pacer) vacate(h *host) {
	p.inFlight--
	if p.inFlight == inAll-1 { // any host may have been waiting for this place
		for _, other := range p.hosts {
			p.advance(other)
		}
	}
	p.advance(h)
}
