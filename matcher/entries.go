package matcher

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"strings"

	"go4.org/netipx"

	"rdap-redirector/registry"
)

// Entries returns one registry's part of the table as a single layer. The first entry
// that contains a resource is also the narrowest, and has the service that Match
// gives; AS ranges do not overlap. It leaves out entries that never win, and
// those with no server.
func (t *Table) Entries(kind registry.Kind) []registry.Entry {
	if kind == registry.ASN {
		return t.numbers.flat()
	}
	var entries []registry.Entry
	keep := func(resource registry.Resource, match *Match) {
		if t.Match(resource) == match {
			entries = append(entries, registry.Entry{Resource: resource, Service: match.Service})
		}
	}
	// What is parsed here was written by a Resource, so it is valid; "" gives the root, or the empty tag.
	keepPrefix := func(prefix netip.Prefix, match *Match) {
		if resource, _ := registry.ParsePrefix(prefix.String()); resource.Kind() == kind {
			keep(resource, match)
		}
	}
	switch kind {
	case registry.DNS:
		t.names.all(func(match *Match) {
			name, _ := registry.ParseName(match.Entry)
			keep(name, match)
		})
	case registry.ObjectTags:
		for tag, matches := range t.tags {
			matches.each(func(match *Match) { keep(registry.TagOf("-"+tag), match) })
		}
	default:
		for prefix, matches := range t.prefixes.entries {
			matches.each(func(match *Match) { keepPrefix(prefix, match) })
		}
		for _, moved := range t.transfers[kind] {
			for _, prefix := range netipx.IPRangeFrom(address(kind, moved.First, 0), address(kind, moved.Last, math.MaxUint64)).Prefixes() {
				keepPrefix(prefix, moved.match)
			}
		}
	}
	slices.SortFunc(entries, func(a, b registry.Entry) int {
		if kind == registry.IPv4 || kind == registry.IPv6 {
			p, q := a.Resource.Prefix(), b.Resource.Prefix()
			return cmp.Or(cmp.Compare(q.Bits(), p.Bits()), p.Addr().Compare(q.Addr()))
		}
		p, q := a.Resource.String(), b.Resource.String()
		return cmp.Or(cmp.Compare(labels(q), labels(p)), strings.Compare(p, q))
	})
	return entries
}

func labels(name string) int { return strings.Count(name, ".") + min(len(name), 1) }

func (t *labelTree) all(found func(*Match)) {
	t.matches.each(found)
	for _, child := range t.children {
		child.all(found)
	}
}

// flat joins the winning pieces where neighbours have the same base URLs.
func (t *asTable) flat() []registry.Entry {
	var joined rangeTable
	for _, piece := range t.winners {
		if piece.match.Service == nil {
			continue
		}
		if n := len(joined) - 1; n >= 0 && joined[n].Last+1 == piece.First && slices.Equal(joined[n].match.Service.URLs(), piece.match.Service.URLs()) {
			joined[n].Last = piece.Last
		} else {
			joined = append(joined, piece)
		}
	}
	entries := make([]registry.Entry, len(joined))
	for i, piece := range joined {
		numbers, _ := registry.ParseASRange(describe(registry.ASN, piece.Span))
		entries[i] = registry.Entry{Resource: numbers, Service: piece.match.Service}
	}
	return entries
}
