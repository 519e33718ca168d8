package catalog

import (
	"fmt"
	"maps"
	"slices"
	"sync"

	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// review reports the local entries that IANA has made redundant or contradicts.
// A narrower supplement entry with a server of its own is neither: it is what a
// supplement is for.
func (b *builder) review() {
	// A table of its own keeps the cost of a lookup apart from how deeply local entries nest.
	iana := sync.OnceValue(func() *matcher.Table {
		return matcher.New(slices.DeleteFunc(slices.Clone(b.layers), func(l matcher.Layer) bool { return l.Source != matcher.IANA }), nil)
	})
	for _, layer := range b.layers {
		if !isLocal(layer.Source) || layer.Source == matcher.Unlisted && b.options.UnlistedUnasked {
			continue
		}
		for entry := range allEntries(layer.File) {
			if matches := iana().Matches(entry.Resource); len(matches) > 0 {
				b.reviewEntry(layer.Source, entry, matches[0])
			}
		}
		if layer.Source == matcher.Override {
			b.reportHidden(layer.File.Kind)
		}
	}
}

func (b *builder) reviewEntry(source matcher.Source, entry registry.Entry, iana *matcher.Match) {
	report := func(finding func() string) {
		b.found.Add(func() string {
			return fmt.Sprintf("%s %s: entry %q %s", source, entry.Resource.Kind().FileName(), entry.Resource, finding())
		})
	}
	switch theirs := iana.Service.URL(); {
	case theirs.Equal(server(entry.Service)) && b.merges[entry.Resource.Kind()]: // the other instance has the same layer
	case theirs.Equal(server(entry.Service)):
		report(func() string { return fmt.Sprintf("is redundant: IANA's entry %q names the same server", iana.Entry) })
	case source == matcher.Override:
		report(func() string { return fmt.Sprintf("conflicts with IANA's entry %q (%s), and wins", iana.Entry, theirs) })
	case iana.Entry == entry.Resource.String():
		report(func() string { return fmt.Sprintf("conflicts with IANA's entry (%s), and loses", theirs) })
	}
}

// reportHidden reports overrides that are broader than entries of IANA's.
func (b *builder) reportHidden(kind registry.Kind) {
	hidden := map[string]int{}
	for _, layer := range b.layers {
		if layer.Source != matcher.IANA || layer.File.Kind != kind {
			continue
		}
		for _, entry := range layer.File.Entries {
			winner := b.table.Winner(entry.Resource)
			if winner != nil && winner.Source == matcher.Override && winner.Entry != entry.Resource.String() &&
				!server(winner.Service).Equal(entry.Service.URL()) {
				hidden[winner.Entry]++
			}
		}
	}
	for _, entry := range slices.Sorted(maps.Keys(hidden)) {
		b.warn(fmt.Sprintf("override %s: entry %q conflicts with %d of IANA's narrower entries, and wins", kind.FileName(), entry, hidden[entry]))
	}
}
