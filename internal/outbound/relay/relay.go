// Package relay fetches a record for a client that cannot follow a redirect. It
// spares the registries: equal queries share a fetch, records are cached, and each
// host's fetches are paced.
package relay

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/maypok86/otter/v2"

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
	Wait      time.Duration  // the longest wait for a turn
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

// FetchTimeout is the time that servers have for a query, after its wait for a turn.
const FetchTimeout = 10 * time.Second

// LongestAnswer is what a proxy must allow for.
func (o Options) LongestAnswer() time.Duration { return o.Wait + FetchTimeout }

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
	flights flights
}

// New returns a Relay.
func New(options Options) *Relay {
	if options.Now == nil {
		options.Now = time.Now
	}
	return &Relay{
		options: options,
		flights: flights{byURL: map[string]*flight{}},
		client: outbound.New(outbound.Options{
			UserAgent: options.UserAgent, TLS: options.TLS,
			Pacing:   pacer.Options{Rates: options.Rates, PerHost: fetchesPerHost, Paused: options.Paused},
			Patience: options.Wait, Timeout: cmp.Or(options.Timeout, FetchTimeout),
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

// Stop gives 503 to the queries that wait for a turn, now or later.
func (r *Relay) Stop() { r.client.Stop() }

// visit is one client's query.
type visit struct {
	*Relay
	w       http.ResponseWriter
	request *http.Request
	known   query.Relayed
	renew   bool // the client takes no cached result
	arrived time.Time
}

// Serve answers a query with what the given URL holds. It is a redirector.Options.Relay.
func (r *Relay) Serve(w http.ResponseWriter, request *http.Request, location string) redirector.Outcome {
	known, renew := query.RelayedFrom(request.Context()), freshness.WantsNew(request.Header)
	v := visit{r, w, request, known, renew, time.Now()}
	res, cache := v.get(outbound.Query{URL: location, Search: known.Search})
	host := res.host
	if known.RegistryPath != "" && res.verdict == outbound.Record {
		res, cache = v.registrarRecord(location, res, cache)
	}
	switch {
	case res.verdict == outbound.NotFound && known.InsteadOf404 != nil:
		res = res.replace(known.InsteadOf404)
	case res.isLarge() && !res.hold(&r.client.Budget):
		res = (&result{server: res.server, verdict: outbound.Paced}).fail(outbound.ErrNoRoom, caution)
	}
	if r.options.Observe != nil {
		r.options.Observe(host, outcomes[res.verdict], cache)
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

// get returns a cached result if the client takes one, and else that of a fetch.
func (v *visit) get(q outbound.Query) (res *result, cache string) {
	if res := v.cached(q.URL); res != nil && !v.renew {
		return res, cacheHit
	}
	client, stop := watchClient(v.w, v.request)
	defer stop()
	for {
		cache = cacheShared
		res = v.flights.share(client, q.URL, func(wanted context.Context) (res *result) {
			res, cache = v.fetchUnlessCached(wanted, q)
			return res
		})
		// This client may have joined a query just as all the others left it.
		if !errors.Is(res.err, pacer.ErrAbandoned) || client.Err() != nil {
			return res, cache
		}
	}
}

func (v *visit) fetchUnlessCached(wanted context.Context, q outbound.Query) (res *result, cache string) {
	if res := v.cached(q.URL); res != nil && !v.renew { // a flight has just ended
		return res, cacheHit
	}
	res = v.fetch(wanted, q)
	switch {
	case res.lifetime > 0:
		v.records.Set(q.URL, res)
	case res.verdict == outbound.Record, res.verdict == outbound.NotFound:
		v.records.Invalidate(q.URL) // what is cached is now known to be old
	}
	return res, cacheMiss
}

func (r *Relay) cached(location string) *result {
	if res, found := r.records.GetIfPresent(location); found && r.options.Now().Sub(res.fetched) < res.lifetime {
		return res
	}
	return nil
}
