// Package relay fetches a record for a client that cannot follow a redirect. It
// spares the registries: equal queries share a fetch, records are cached, and each
// host's fetches are paced.
package relay

import (
	"cmp"
	"crypto/tls"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/maypok86/otter/v2"
	"golang.org/x/sync/singleflight"

	"rdap-redirector/internal/freshness"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/sharedbody"
	"rdap-redirector/redirector"
)

// Options configure a Relay.
type Options struct {
	Allow     []netip.Prefix // addresses that may be asked, beyond the public ones
	TTL       time.Duration  // the most that a record is cached
	Rates     pacer.Rates
	UserAgent string
	Observe   func(host, outcome, cache string) // sees every answer; may be nil
	Paused    func(pacer.Pause)                 // may be nil

	// For tests.
	Timeout time.Duration // of a fetch; default 10s
	TLS     *tls.Config
	Now     func() time.Time // by which records age
}

// Headers lists the request headers that a Relay reads.
func Headers() []string { return []string{"Cache-Control"} }

// A query waits for its turn, and then its fetch has a time of its own.
const (
	patience     = 8 * time.Second
	fetchTimeout = 10 * time.Second
	// LongestAnswer is what a drain or a proxy must allow for.
	LongestAnswer = patience + fetchTimeout
)

const (
	fetchesPerHost = 8

	cacheBytes = 24 << 20 // some 4,000 records of the usual size
	maxCached  = 2 << 20  // a few larger records would push out all the rest
)

// Relay is safe for concurrent use.
type Relay struct {
	options Options
	client  *outbound.Client
	records *otter.Cache[string, *result] // by the decided URL
	flights singleflight.Group
}

// New returns a Relay.
func New(options Options) *Relay {
	if options.Now == nil {
		options.Now = time.Now
	}
	return &Relay{
		options: options,
		client: outbound.New(outbound.Options{
			UserAgent: options.UserAgent, TLS: options.TLS,
			Pacing:   pacer.Options{Rates: options.Rates, PerHost: fetchesPerHost, Paused: options.Paused},
			Patience: patience, Timeout: cmp.Or(options.Timeout, fetchTimeout),
			Permit: func(addr netip.Addr) bool {
				return outbound.IsPublic(addr) || slices.ContainsFunc(options.Allow, func(p netip.Prefix) bool { return p.Contains(addr) })
			},
		}),
		records: otter.Must(&otter.Options[string, *result]{
			MaximumWeight: cacheBytes,
			Weigher: func(key string, r *result) uint32 {
				const bookkeeping = 400
				return uint32(len(key) + len(r.upstream) + cap(r.body) + bookkeeping)
			},
			ExpiryCalculator: otter.ExpiryWritingFunc(func(e otter.Entry[string, *result]) time.Duration { return e.Value.lifetime }),
		}),
	}
}

// How a query came by its result, as the metrics spell it.
const (
	cacheHit    = "hit"
	cacheShared = "shared" // another query's fetch
	cacheMiss   = "miss"
)

// Serve answers a query with what the given URL holds. It is a redirector.Options.Relay.
func (r *Relay) Serve(w http.ResponseWriter, request *http.Request, location string) redirector.Outcome {
	known, renew := query.RelayedFrom(request.Context()), freshness.WantsNew(request.Header)
	res, cache := r.get(location, known.Search, renew)
	switch {
	case res.verdict == outbound.NotFound && known.InsteadOf404 != nil:
		res = res.replace(known.InsteadOf404)
	case res.isLarge() && !res.hold(&r.client.Budget):
		res = &result{host: res.host, server: res.server, verdict: outbound.Paced}
		res.fail(outbound.ErrNoRoom)
	}
	if r.options.Observe != nil {
		r.options.Observe(res.host, outcomes[res.verdict], cache)
	}

	body := res.body
	if body == nil {
		body = res.ownBody(known)
	}
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	r.describe(w.Header(), res, cache, renew)
	w.WriteHeader(res.status)
	if res.isLarge() {
		sharedbody.Send(w, request, body, func() { res.release(&r.client.Budget) })
	} else if request.Method != http.MethodHead {
		_, _ = w.Write(body) // a client that has left needs no answer
	}
	return redirector.Outcome{Status: res.status, Reason: redirector.Reason(res.reason)}
}

// get returns a cached result unless renew is set, and else that of a fetch.
func (r *Relay) get(location string, search, renew bool) (res *result, cache string) {
	if res := r.cached(location); res != nil && !renew {
		return res, cacheHit
	}
	cache = cacheShared
	shared, _, _ := r.flights.Do(location, func() (any, error) {
		if res := r.cached(location); res != nil && !renew { // a flight has just ended
			cache = cacheHit
			return res, nil
		}
		res := r.fetch(location, search)
		cache = cacheMiss
		switch {
		case res.lifetime > 0:
			r.records.Set(location, res)
		case res.verdict == outbound.Record, res.verdict == outbound.NotFound:
			r.records.Invalidate(location) // what is cached is now known to be old
		}
		return res, nil
	})
	return shared.(*result), cache
}

func (r *Relay) cached(location string) *result {
	if res, found := r.records.GetIfPresent(location); found && r.options.Now().Sub(res.fetched) < res.lifetime {
		return res
	}
	return nil
}
