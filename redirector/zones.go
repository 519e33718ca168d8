package redirector

import (
	"slices"
	"strings"
	"sync"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// unlistedTable tells what --unlisted-tlds would do.
var unlistedTable = sync.OnceValue(func() *matcher.Table {
	return matcher.New([]matcher.Layer{{Source: matcher.Unlisted, File: builtin.Unlisted()}}, nil)
})

// winner returns the entry that decides a query. It may be one with no server.
func winner(table *matcher.Table, q *query.Query) *matcher.Match {
	match := table.Winner(q.Resource)
	if match == nil || match.Entry != q.Value || match.Entry != q.Resource.String() || !isUnlisted(table, match, q) {
		return match
	}
	// An unlisted zone's registry holds the names below it. uk.com itself is registered
	// in com, but nobody has registered a TLD, or an ICANN suffix such as ac.uk.
	_, parent, below := strings.Cut(q.Value, ".")
	if !below || match.Service == nil && suffix.IsICANN(q.Value) {
		return match
	}
	zone, _ := registry.ParseName(parent) // a part of a valid name
	return table.Winner(zone)
}

// isUnlisted is also true for the copy of an unlisted entry that another instance's merged file has.
func isUnlisted(table *matcher.Table, match *matcher.Match, q *query.Query) bool {
	return match.Source == matcher.Unlisted || match.Source == matcher.IANA && q.Resource.Kind() == registry.DNS &&
		slices.ContainsFunc(table.Matches(q.Resource), func(other *matcher.Match) bool {
			return other.Source == matcher.Unlisted && other.Entry == match.Entry && other.Service.URL().Equal(match.Service.URL())
		})
}

// cut returns the value of a query, cut to the registered domain under the given entries if it is a domain lookup.
func cut(q *query.Query, entries ...*matcher.Match) string {
	if q.Kind != query.Domain || q.Resource.Kind() != registry.DNS { // a reverse zone is a prefix
		return q.Value
	}
	var zone string
	for _, match := range entries {
		if match != nil && len(match.Entry) > len(zone) {
			zone = match.Entry
		}
	}
	return suffix.Registered(q.Resource.String(), zone)
}

// registered is cut under every zone that we know, whether or not it is routed.
func registered(table *matcher.Table, q *query.Query) string {
	return cut(q, winner(table, q), winner(unlistedTable(), q))
}

// bypassedZone returns the built-in zone that holds a name, if a wider entry sends the name to another server.
// With no match at all there is none: the miss itself names the zone's server.
func (r *Redirector) bypassedZone(d *decision) *matcher.Match {
	zone := winner(unlistedTable(), &d.Query)
	if zone == nil || d.match == nil || d.match == r.tldServer || len(zone.Entry) <= len(d.match.Entry) {
		return nil
	}
	if zone.Service != nil && zone.Service.URL() == d.base {
		return nil
	}
	return zone
}
