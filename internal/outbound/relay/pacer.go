package relay

import (
	"cmp"
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/patrickmn/go-cache"
	"golang.org/x/time/rate"

	"rdap-redirector/internal/freshness"
	"rdap-redirector/internal/outbound"
)

// Each bound for a host is a small part of that for all, so that one slow registry delays no other.
const (
	burst = 4

	fetchesPerHost, fetchesInAll = 8, 256
	largePerHost, largeInAll     = 1, 3 // bodies being read, of up to 8 MiB each
)

// pacer decides when a host may be asked.
type pacer struct {
	rate           rate.Limit
	margin         time.Duration // of a deadline, kept for the fetch itself
	fetches, large slots

	mu    sync.Mutex
	hosts *cache.Cache // of *host; redirects can name any, so those not in use expire
}

type host struct {
	limiter        *rate.Limiter
	fetches, large slots
	pausedUntil    atomic.Int64 // Unix nanoseconds
}

func newPacer(perSecond float64, margin time.Duration) *pacer {
	return &pacer{
		rate: cmp.Or(rate.Limit(perSecond), rate.Inf), margin: margin, hosts: cache.New(0, time.Minute),
		fetches: make(slots, fetchesInAll), large: make(slots, largeInAll),
	}
}

// host keeps a host's state for as long as it differs from a new one's, and at least through a pause.
func (p *pacer) host(name string, pause time.Duration) *host {
	p.mu.Lock()
	defer p.mu.Unlock()
	item, _ := p.hosts.Get(name)
	h, known := item.(*host)
	if !known {
		h = &host{limiter: rate.NewLimiter(p.rate, burst), fetches: make(slots, fetchesPerHost), large: make(slots, largePerHost)}
	}
	if pause > h.paused() {
		h.pausedUntil.Store(time.Now().Add(pause).UnixNano())
	}
	refill := time.Duration(burst / float64(p.rate) * float64(time.Second))
	p.hosts.Set(name, h, max(h.paused(), refill)+time.Minute)
	return h
}

func (h *host) paused() time.Duration { return time.Until(time.Unix(0, h.pausedUntil.Load())) }

// paced is a fetch that was not made.
type paced struct {
	cause      string
	retryAfter time.Duration
}

func (p paced) Error() string { return p.cause }

const (
	causePause = "it has asked for a pause"
	causeQueue = "too many queries are waiting for it"
)

// turn waits, as far as the deadline allows, until a host may be asked.
func (p *pacer) turn(ctx context.Context, name string) (outbound.Turn, error) {
	deadline, _ := ctx.Deadline()
	patient, cancel := context.WithDeadline(ctx, deadline.Add(-p.margin))
	defer cancel()
	h := p.host(name, 0)
	if wait := h.paused(); wait > 0 {
		return nil, paced{causePause, wait}
	}
	// With no time left to wait, as late in a chain of redirects, a free turn will still do.
	if !h.limiter.Allow() && h.limiter.Wait(patient) != nil {
		return nil, paced{causeQueue, time.Duration((1 - h.limiter.Tokens()) / float64(p.rate) * float64(time.Second))}
	}
	if !takeBoth(patient, h.fetches, p.fetches) {
		return nil, paced{causeQueue, time.Second}
	}
	t := &turn{pacer: p, name: name, host: h}
	if wait := h.paused(); wait > 0 { // a 429 came meanwhile
		t.End(nil)
		return nil, paced{causePause, wait}
	}
	return t, nil
}

type turn struct {
	pacer    *pacer
	name     string
	host     *host
	enlarged bool
}

func (t *turn) Enlarge(ctx context.Context) error {
	t.enlarged = takeBoth(ctx, t.host.large, t.pacer.large)
	return ctx.Err()
}

func (t *turn) End(response *http.Response) {
	if response != nil && response.StatusCode == http.StatusTooManyRequests {
		t.pacer.host(t.name, pause(response.Header))
	}
	if t.enlarged {
		<-t.pacer.large
		<-t.host.large
	}
	<-t.pacer.fetches
	<-t.host.fetches
}

// pause returns how long a 429 asks to be left alone: at most a day, and 10 s if it does not say.
func pause(h http.Header) time.Duration {
	if wait := freshness.RetryAfter(h); wait > 0 || h.Get("Retry-After") == "0" {
		return min(wait, 24*time.Hour)
	}
	return 10 * time.Second
}

// slots is a semaphore.
type slots chan struct{}

// take prefers a free slot to a context that has ended.
func (s slots) take(ctx context.Context) bool {
	select {
	case s <- struct{}{}:
		return true
	default:
	}
	select {
	case s <- struct{}{}:
		return true
	case <-ctx.Done():
		return false
	}
}

// takeBoth takes the host's first, so that those who wait for a slow host hold nothing that is shared.
func takeBoth(ctx context.Context, own, shared slots) bool {
	if !own.take(ctx) {
		return false
	}
	if !shared.take(ctx) {
		<-own
		return false
	}
	return true
}
