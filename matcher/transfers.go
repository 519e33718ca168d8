package matcher

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/bits"
	"net/netip"
	"slices"
	"strconv"

	"rdap-redirector/internal/span"
	"rdap-redirector/registry"
)

// Holding is numbers that an RIR holds today, and that RIR's service.
type Holding struct {
	Kind    registry.Kind
	Spans   []registry.Span // sorted and merged
	Service *registry.Service
}

// findTransfers returns the numbers whose one holder is not the server that IANA
// names. They are ranges rather than trie nodes because records are not always
// prefixes, and tens of thousands of ranges cost the collector next to nothing.
func findTransfers(kind registry.Kind, layers []Layer, holdings []Holding) rangeTable {
	holdings = slices.DeleteFunc(slices.Clone(holdings), func(h Holding) bool { return h.Kind != kind })
	if len(holdings) == 0 {
		return nil
	}
	delegated := delegatedSpans(kind, layers)
	moved, services := map[registry.BaseURL][]registry.Span{}, map[registry.BaseURL]*registry.Service{}
	for _, holding := range holdings {
		server := holding.Service.URL()
		spans := span.Subtract(holding.Spans, delegated[server])
		for _, rival := range holdings {
			if rival.Service.URL() != server {
				spans = span.Subtract(spans, rival.Spans) // two claims: IANA decides
			}
		}
		moved[server], services[server] = append(moved[server], spans...), holding.Service
	}

	var table rangeTable
	for server, spans := range moved {
		for _, numbers := range span.Merge(spans) {
			match := &Match{Source: RIRStats, Entry: describe(kind, numbers), Service: services[server]}
			table = append(table, segment{numbers, match})
		}
	}
	slices.SortFunc(table, func(a, b segment) int { return cmp.Compare(a.First, b.First) })
	return table
}

// delegatedSpans returns the numbers that IANA's entries send to each server.
func delegatedSpans(kind registry.Kind, layers []Layer) map[registry.BaseURL][]registry.Span {
	var entries []segment
	for _, layer := range layers {
		if layer.File.Kind == kind && (layer.Source == IANA || layer.Source == Starter) {
			for _, entry := range layer.File.Entries {
				entries = append(entries, segment{entry.Resource.Span(), newMatch(layer.Source, entry)})
			}
		}
	}
	delegated := map[registry.BaseURL][]registry.Span{}
	for _, piece := range flatten(entries) {
		server := piece.match.Service.URL()
		delegated[server] = span.Append(delegated[server], piece.Span)
	}
	return delegated
}

// describe writes numbers as a prefix where they form one, and else as a range.
func describe(kind registry.Kind, numbers registry.Span) string {
	if kind == registry.ASN {
		text := strconv.FormatUint(numbers.First, 10)
		if numbers.Last > numbers.First {
			text += "-" + strconv.FormatUint(numbers.Last, 10)
		}
		return text
	}
	first, width := address(kind, numbers.First, 0), 64
	if kind == registry.IPv4 {
		width = 32
	}
	if mask := numbers.Last - numbers.First; mask&(mask+1) == 0 && numbers.First&mask == 0 {
		return netip.PrefixFrom(first, width-bits.Len64(mask)).String()
	}
	return first.String() + "-" + address(kind, numbers.Last, math.MaxUint64).String()
}

// address turns a Span's number into an address; low is the lower half of an IPv6 one.
func address(kind registry.Kind, n, low uint64) netip.Addr {
	var octets [16]byte
	binary.BigEndian.PutUint64(octets[:], n)
	binary.BigEndian.PutUint64(octets[8:], low)
	if kind == registry.IPv4 {
		return netip.AddrFrom4([4]byte(octets[4:8]))
	}
	return netip.AddrFrom16(octets)
}
