// Package records gets the record for a decided query, and says what came of it. It spares the
// registries: equal queries share a fetch, records are cached, and each host's fetches are paced.
// It knows nothing of who asks, or of how they are answered.
package records

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/maypok86/otter/v2"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
)

// Options configure a Getter.
type Options struct {
	Allow     []netip.Prefix // addresses that may be asked, beyond the public ones
	TTL       time.Duration  // the most that a record is cached
	Wait      time.Duration  // the longest wait for a turn
	Pacing    pacer.Options  // less PerHost
	UserAgent string

	// For tests.
	Timeout time.Duration // of a fetch; default FetchTimeout
	TLS     *tls.Config
	Dial    func(ctx context.Context, network, address string) (net.Conn, error)
	Now     func() time.Time // by which records age
}

// FetchTimeout is the time that servers have for a query, after its wait for a turn.
const FetchTimeout = 10 * time.Second

// LongestAnswer is what a proxy must allow for.
func (o Options) LongestAnswer() time.Duration { return o.Wait + FetchTimeout }

// FetchesPerHost bounds the requests that are in flight to one host.
const FetchesPerHost = 8

const (
	cacheBytes = 24 << 20 // some 4,000 records of the usual size
	maxCached  = 2 << 20  // a few larger records would push out all the rest
)

// Getter is safe for concurrent use.
type Getter struct {
	options Options
	client  *outbound.Client
	cache   *otter.Cache[string, *Result] // by the decided URL; nil with no TTL
	flights flights
}

// New returns a Getter.
func New(options Options) *Getter {
	if options.Now == nil {
		options.Now = time.Now
	}
	options.Pacing.PerHost = FetchesPerHost
	g := &Getter{options: options, flights: flights{byURL: map[string]*flight{}}}
	g.client = outbound.New(outbound.Options{
		UserAgent: options.UserAgent, TLS: options.TLS, Dial: options.Dial,
		Pacing: options.Pacing, Patience: options.Wait, Timeout: cmp.Or(options.Timeout, FetchTimeout),
		Permit: func(addr netip.Addr) bool {
			return outbound.IsPublic(addr) || slices.ContainsFunc(options.Allow, func(p netip.Prefix) bool { return p.Contains(addr) })
		},
	})
	if options.TTL > 0 {
		g.cache = otter.Must(&otter.Options[string, *Result]{
			MaximumWeight: cacheBytes,
			Weigher: func(key string, r *Result) uint32 {
				const bookkeeping = 400
				return uint32(len(key) + len(r.URL) + cap(r.Body) + bookkeeping)
			},
			ExpiryCalculator: otter.ExpiryWritingFunc(func(e otter.Entry[string, *Result]) time.Duration { return e.Value.Lifetime }),
		})
	}
	return g
}

// Pacer returns the pacer, which knows the pauses and can be stopped.
func (g *Getter) Pacer() *pacer.Pacer { return g.client.Pacer }

// Since returns how long ago a result was fetched.
func (g *Getter) Since(res *Result) time.Duration { return g.options.Now().Sub(res.Fetched) }

func (g *Getter) cached(location string) *Result {
	if g.cache == nil {
		return nil
	}
	if res, found := g.cache.GetIfPresent(location); found && g.Since(res) < res.Lifetime {
		return res
	}
	return nil
}

func (g *Getter) store(location string, res *Result) {
	switch {
	case g.cache == nil:
	case res.Lifetime > 0:
		g.cache.Set(location, res)
	case res.Verdict == outbound.Record, res.Verdict == outbound.NotFound:
		g.cache.Invalidate(location) // what is cached is now known to be old
	}
}
