// Package relay fetches a record for a client that cannot follow a redirect. It
// spares the registries: equal queries share a fetch, records are cached, and each
// host's fetches are paced.
package relay

import (
	"cmp"
	"context"
	"crypto/tls"
	"net/http"
	"net/netip"
	"slices"
	"strconv"
	"time"

	"github.com/maypok86/otter/v2"
	"golang.org/x/sync/singleflight"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/redirector"
)

// Options configure a Relay.
type Options struct {
	Allow     []netip.Prefix // addresses that may be asked, beyond the public ones
	TTL       time.Duration  // the most that a record is cached
	Rate      float64        // fetches a second for each host; 0 for no limit
	UserAgent string
	Observe   func(host, outcome, cache string) // sees every answer; may be nil

	// For tests.
	Timeout time.Duration // default 10s
	TLS     *tls.Config
	Now     func() time.Time // by which records age
}

const (
	cacheBytes = 24 << 20 // some 4,000 records of the usual size
	maxCached  = 2 << 20  // a few larger records would push out all the rest
)

// Relay is safe for concurrent use.
type Relay struct {
	options Options
	client  *outbound.Client
	records *otter.Cache[string, *result] // by the decided URL
	flights singleflight.Group
	outbox  outbox
}

// New returns a Relay.
func New(options Options) *Relay {
	options.Timeout = cmp.Or(options.Timeout, 10*time.Second)
	if options.Now == nil {
		options.Now = time.Now
	}
	return &Relay{
		options: options, outbox: outbox{readers: map[*result]int{}},
		client: outbound.New(outbound.Options{
			UserAgent: options.UserAgent, TLS: options.TLS, Pace: newPacer(options.Rate, options.Timeout/5).turn,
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
	res, cache := r.get(location)
	release, admitted := r.outbox.admit(res)
	if !admitted {
		res = crowdedOut(res)
	}
	if r.options.Observe != nil {
		r.options.Observe(res.host, res.outcome, cache)
	}
	r.describe(w.Header(), res, cache)
	w.WriteHeader(res.status)
	send(w, request, res.body, release)
	return redirector.Outcome{Status: res.status, Reason: redirector.Reason(res.reason)}
}

func (r *Relay) get(location string) (res *result, cache string) {
	if res := r.cached(location); res != nil {
		return res, cacheHit
	}
	cache = cacheShared
	shared, _, _ := r.flights.Do(location, func() (any, error) {
		if res := r.cached(location); res != nil { // a flight has just ended
			cache = cacheHit
			return res, nil
		}
		// No client's context: the others that wait must not depend on the first.
		ctx, cancel := context.WithTimeout(context.Background(), r.options.Timeout)
		defer cancel()
		res := r.fetch(ctx, location)
		cache = cacheMiss
		if res.lifetime > 0 {
			r.records.Set(location, res)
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

var exposedHeaders = []string{"Redirector-Source, Redirector-Reason, Redirector-Upstream, Retry-After, Age, Cache-Status"}

func (r *Relay) describe(header http.Header, res *result, cache string) {
	held := r.options.Now().Sub(res.fetched)
	header["Access-Control-Expose-Headers"] = exposedHeaders
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Content-Length", strconv.Itoa(len(res.body)))
	header.Set("Cache-Control", "no-store")
	if res.lifetime > 0 {
		header.Set("Cache-Control", "public, max-age="+seconds(res.age+res.lifetime))
	}
	if res.reason != 0 {
		header.Set("Redirector-Reason", res.reason.String())
	} else {
		header.Set("Redirector-Upstream", res.upstream)
		header.Set("Age", seconds(res.age+held))
	}
	if res.status == http.StatusTooManyRequests {
		header.Set("Retry-After", seconds(max(res.retryAfter+time.Second-1, time.Second)))
	}

	// RFC 9211.
	status := "rdap-redirector; fwd=uri-miss"
	switch {
	case cache == cacheHit:
		status = "rdap-redirector; hit; ttl=" + seconds(res.lifetime-held)
	case res.lifetime > 0:
		status += "; stored"
	}
	if cache == cacheShared {
		status += "; collapsed"
	}
	header.Set("Cache-Status", status)
}

func seconds(d time.Duration) string { return strconv.Itoa(int(max(d, 0) / time.Second)) }
