package matcher

import (
	"cmp"

	"rdap-redirector/registry"
)

// Source is where an entry came from.
type Source uint8

// Any Override entry beats the rest, and then any from RIRStats. Among the
// others the narrowest entry wins, and a tie goes to the one listed first here.
const (
	Override Source = iota + 1
	RIRStats
	IANA
	Starter
	Supplement
	Unlisted
	Convention
)

// String returns the source as the Redirector-Source header spells it, and ""
// for the zero Source.
func (s Source) String() string {
	return [...]string{"", "override", "rir-stats", "iana", "starter", "supplement", "unlisted", "convention"}[s]
}

// Match is an entry of a table. The caller must not change it.
type Match struct {
	Source  Source
	Entry   string
	Service *registry.Service // nil only from Table.Winner

	breadth uint64 // orders the entries that contain one resource: less is narrower
	next    *Match // another layer's entry for the same resource
}

func newMatch(source Source, entry registry.Entry) *Match {
	match := &Match{Source: source, Entry: entry.Resource.String(), Service: entry.Service}
	switch entry.Resource.Kind() {
	case registry.DNS:
		match.breadth = ^uint64(len(match.Entry))
	case registry.IPv4, registry.IPv6:
		match.breadth = ^uint64(entry.Resource.Prefix().Bits())
	case registry.ASN:
		numbers := entry.Resource.Span()
		match.breadth = numbers.Last - numbers.First
	case registry.ObjectTags:
	}
	return match
}

// join puts an entry at the end of a resource's list, which may be nil, and returns the list.
func (m *Match) join(last *Match) *Match {
	if m == nil {
		return last
	}
	m.next = m.next.join(last)
	return m
}

// each visits a resource's list.
func (m *Match) each(found func(*Match)) {
	for ; m != nil; m = m.next {
		found(m)
	}
}

// server is the zero BaseURL for an entry with no server.
func (m *Match) server() registry.BaseURL {
	if m.Service == nil {
		return registry.BaseURL{}
	}
	return m.Service.URL()
}

// compare is negative if a beats b.
func compare(a, b *Match) int {
	return cmp.Or(
		cmp.Compare(min(a.Source, IANA), min(b.Source, IANA)),
		cmp.Compare(a.breadth, b.breadth),
		cmp.Compare(a.Source, b.Source),
	)
}
