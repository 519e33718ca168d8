// Package matcher finds the entry that decides a query.
//
//	table := matcher.New([]matcher.Layer{{Source: matcher.IANA, File: file}}, nil)
//	if match := table.Match(name); match != nil {
//		fmt.Println(match.Service.URL())
//	}
//
// A Table never changes, so any number of goroutines may use it with no lock.
// The package does no I/O.
package matcher

import (
	"slices"
	"time"

	"rdap-redirector/registry"
)

// Layer is a file and the rank that its entries have.
type Layer struct {
	Source Source
	File   *registry.File
}

// Table holds every layer, ready for matching.
type Table struct {
	names     labelTree
	prefixes  prefixTries
	numbers   asTable
	tags      tagMap
	transfers [registry.ASN + 1]rangeTable

	loaded    [registry.ObjectTags + 1]bool
	published [registry.ObjectTags + 1]time.Time
}

// New builds a table. Of the holdings it keeps only what differs from the IANA
// or Starter layer.
func New(layers []Layer, holdings []Holding) *Table {
	t := &Table{prefixes: newPrefixTries(), tags: tagMap{}}
	for _, layer := range layers {
		if layer.Source == IANA {
			t.loaded[layer.File.Kind], t.published[layer.File.Kind] = true, layer.File.Publication
		}
		for _, entry := range layer.File.Entries {
			t.insert(layer.Source, entry)
		}
		for _, resource := range layer.File.Serverless {
			t.insert(layer.Source, registry.Entry{Resource: resource})
		}
	}
	t.prefixes.seal()
	for _, kind := range []registry.Kind{registry.IPv4, registry.IPv6, registry.ASN} {
		t.transfers[kind] = findTransfers(kind, layers, holdings)
	}
	t.numbers.seal(t.transfers[registry.ASN])
	return t
}

func (t *Table) insert(source Source, entry registry.Entry) {
	match := newMatch(source, entry)
	switch entry.Resource.Kind() {
	case registry.DNS:
		t.names.insert(match)
	case registry.IPv4, registry.IPv6:
		t.prefixes.insert(entry.Resource.Prefix(), match)
	case registry.ASN:
		t.numbers.insert(entry.Resource.Span(), match)
	case registry.ObjectTags:
		t.tags.insert(match)
	}
}

// Match returns the entry that decides where a resource is sent, or nil. A
// range of AS numbers also matches adjoining entries of one server.
func (t *Table) Match(resource registry.Resource) *Match {
	if match := t.Winner(resource); match != nil && match.Service != nil {
		return match
	}
	return nil
}

// Winner is Match, except that it also returns an entry of File.Serverless, whose
// Service is nil. Where such an entry wins, Match finds nothing.
func (t *Table) Winner(resource registry.Resource) *Match {
	if resource.Kind() == registry.ASN {
		return t.numbers.match(resource.Span())
	}
	var best *Match
	t.visit(resource, func(match *Match) {
		if best == nil || compare(match, best) < 0 {
			best = match
		}
	})
	return best
}

// Matches returns every entry that has a server and contains all of a resource, best first.
func (t *Table) Matches(resource registry.Resource) []*Match {
	var all []*Match
	t.visit(resource, func(match *Match) {
		if match.Service != nil {
			all = append(all, match)
		}
	})
	slices.SortStableFunc(all, compare)
	return all
}

func (t *Table) visit(resource registry.Resource, found func(*Match)) {
	switch kind := resource.Kind(); kind {
	case registry.DNS:
		t.names.visit(resource.String(), found)
	case registry.IPv4, registry.IPv6:
		t.prefixes.visit(resource.Prefix(), found)
		if transfers := t.transfers[kind]; len(transfers) > 0 {
			if match := transfers.containing(resource.Span()); match != nil {
				found(match)
			}
		}
	case registry.ASN:
		t.numbers.entries.visit(resource.Span(), found)
	case registry.ObjectTags:
		t.tags.visit(resource.String(), found)
	}
}

// Published returns the date of IANA's file for a registry, and whether that
// file is in the table at all.
func (t *Table) Published(kind registry.Kind) (time.Time, bool) {
	return t.published[kind], t.loaded[kind]
}

// Complete reports whether IANA's four RFC 9224 files are in the table.
func (t *Table) Complete() bool {
	return !slices.Contains(t.loaded[:registry.ObjectTags], false)
}
