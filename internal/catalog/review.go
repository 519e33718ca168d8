package catalog

import (
	"fmt"
	"slices"

	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// review reports the local entries that IANA has made redundant or contradicts.
// A narrower supplement entry with a server of its own is neither: it is what a
// supplement is for.
func review(layers []matcher.Layer, table *matcher.Table) []string {
	var findings []string
	for _, layer := range layers {
		if !isLocal(layer.Source) {
			continue
		}
		for entry := range allEntries(layer.File) {
			if finding := reviewEntry(layer.Source, entry, table); finding != "" {
				findings = append(findings, fmt.Sprintf("%s %s: entry %q %s", layer.Source, layer.File.Kind.FileName(), entry.Resource, finding))
			}
		}
		if layer.Source == matcher.Override {
			findings = append(findings, hiddenEntries(layer.File.Kind, layers, table)...)
		}
	}
	return findings
}

func reviewEntry(source matcher.Source, entry registry.Entry, table *matcher.Table) string {
	matches := table.Matches(entry.Resource)
	i := slices.IndexFunc(matches, func(m *matcher.Match) bool { return m.Source == matcher.IANA })
	if i < 0 {
		return ""
	}
	switch iana := matches[i]; {
	case entry.Service != nil && iana.Service.URL().Equal(entry.Service.URL()):
		return fmt.Sprintf("is redundant: IANA's entry %q names the same server", iana.Entry)
	case source == matcher.Override:
		return fmt.Sprintf("conflicts with IANA's entry %q (%s), and wins", iana.Entry, iana.Service.URL())
	case iana.Entry == entry.Resource.String():
		return fmt.Sprintf("conflicts with IANA's entry (%s), and loses", iana.Service.URL())
	}
	return ""
}

// hiddenEntries reports overrides that are broader than entries of IANA's.
func hiddenEntries(kind registry.Kind, layers []matcher.Layer, table *matcher.Table) []string {
	hidden := map[string]int{}
	for _, layer := range layers {
		if layer.Source != matcher.IANA || layer.File.Kind != kind {
			continue
		}
		for _, entry := range layer.File.Entries {
			winner := table.Winner(entry.Resource)
			if winner != nil && winner.Source == matcher.Override && winner.Entry != entry.Resource.String() &&
				!server(winner.Service).Equal(entry.Service.URL()) {
				hidden[winner.Entry]++
			}
		}
	}
	var findings []string
	for entry, count := range hidden {
		findings = append(findings, fmt.Sprintf("override %s: entry %q conflicts with %d of IANA's narrower entries, and wins", kind.FileName(), entry, count))
	}
	slices.Sort(findings)
	return findings
}
