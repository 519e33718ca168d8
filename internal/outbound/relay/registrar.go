package relay

import (
	"cmp"
	"fmt"
	"net/url"
	"time"

	"rdap-redirector/internal/outbound"
)

// This file is the relation "related" of draft-ietf-regext-rdap-referrals-05.

// registrarRecord follows the link in a registry's record, or returns that record if it has none.
func (v *visit) registrarRecord(location string, registry *result, cache string) (*result, string) {
	stillAvailable := "The name is registered, and only the registrar's record is lacking. The registry's record can still be had at " + v.known.RegistryPath
	asked, _ := url.Parse(location) // both have been fetched
	answered, _ := url.Parse(registry.upstream)
	link, err := outbound.Related(registry.body, asked, answered)
	switch {
	case err != nil:
		res := &result{server: registry.server, verdict: outbound.NotRDAP}
		return res.fail(fmt.Errorf("its link to the registrar was not followed: %w", err), stillAvailable), cache
	case link == nil:
		return registry, cache
	}

	// The link shares the query's time. On the registry's own host it is a later hop, as its turn has been waited for.
	q := outbound.Query{URL: link.String(), Spent: time.Since(v.arrived)}
	if cache != cacheHit && outbound.Host(link) == registry.server {
		q.Hops = 1
	}
	registrar, cache := v.get(q)
	if registrar.verdict == outbound.Record {
		return registrar, cache
	}
	// The name is registered, so no status or body of the registrar's may suggest otherwise.
	res := &result{server: registrar.server, verdict: registrar.verdict, fetched: registrar.fetched, retryAfter: registrar.retryAfter}
	if res.verdict == outbound.NotFound || res.verdict == outbound.Refused {
		res.verdict = outbound.NotRDAP
	}
	return res.fail(cmp.Or(registrar.err, fmt.Errorf("it answered %d", registrar.status)), stillAvailable), cache
}
