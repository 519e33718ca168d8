package records

import (
	"context"
	"time"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/query"
)

// Origin is how a query came by its result. The values are those of the metrics.
type Origin string

// The origins.
const (
	Cached  Origin = "hit"
	Shared  Origin = "shared" // another query's fetch
	Fetched Origin = "miss"
)

// Client is who asks.
type Client struct {
	Renew bool // it takes no cached result

	// Watch returns a context that ends when the client leaves. It is called only for a query that is not in the cache.
	Watch func() (present context.Context, stop func())

	// These are as in outbound.Query. A client that gives them shares no fetch, and adds nothing to the cache.
	Hop     *outbound.Hop
	HadTurn func()
}

// Visit is one client's query. The registry's record and the registrar's share its time.
type Visit struct {
	getter  *Getter
	client  Client
	target  query.Target
	arrived time.Time
}

// Visit starts a query.
func (g *Getter) Visit(client Client, target query.Target) *Visit {
	return &Visit{g, client, target, time.Now()}
}

// Registry returns what the query's own server says.
func (v *Visit) Registry() (*Result, Origin) {
	res, origin := v.get(outbound.Query{URL: v.target.URL, Search: v.target.Search})
	if res.Verdict == outbound.NotFound && v.target.InsteadOf404 != nil {
		return res.withVerdict(outbound.Unproven, nil), origin
	}
	return res, origin
}

// get returns a cached result if the client takes one, and else that of a fetch.
func (v *Visit) get(q outbound.Query) (res *Result, origin Origin) {
	if res := v.getter.cached(q.URL); res != nil && !v.client.Renew {
		return res, Cached
	}
	present, stop := v.client.Watch()
	defer stop()
	if v.client.Hop != nil {
		q.Hop, q.HadTurn = v.client.Hop, v.client.HadTurn
		return v.getter.fetch(present, q), Fetched
	}
	for joined := time.Now(); ; q.Waited = time.Since(joined) {
		origin = Shared
		res = v.getter.flights.share(present, q.URL, func(wanted context.Context) (res *Result) {
			res, origin = v.fetchUnlessCached(wanted, q)
			return res
		})
		// A shared fetch has its first client's time. One that has more goes on by itself, from the place that it would have had.
		left := max(v.getter.options.Wait-q.Spent-time.Since(joined), 0)
		wantsTurn := res.Verdict == outbound.NotAsked || res.Verdict == outbound.Limited
		if origin != Shared || !wantsTurn || res.RetryAfter > left || present.Err() != nil {
			return res, origin
		}
	}
}

func (v *Visit) fetchUnlessCached(wanted context.Context, q outbound.Query) (*Result, Origin) {
	if res := v.getter.cached(q.URL); res != nil && !v.client.Renew { // a flight has just ended
		return res, Cached
	}
	res := v.getter.fetch(wanted, q)
	v.getter.store(q.URL, res)
	return res, Fetched
}
