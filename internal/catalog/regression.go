package catalog

import (
	"cmp"
	"fmt"
	"sort"
	"strings"
	"time"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/span"
	"rdap-redirector/registry"
)

// maxLoss is far above IANA's real churn, and far below a broken export.
const maxLoss = 0.2

// Regression says why a download looks worse than the loaded file, or returns
// nil. IANA's CDN has alternated between two versions for days on end.
func Regression(loaded, offered *registry.File) error {
	return both(older(loaded.Publication, offered.Publication), loss(loaded, offered))
}

// both keeps two objections, as a hold goes on only while they read the same.
func both(first, second error) error {
	if first != nil && second != nil {
		return fmt.Errorf("%w, and %w", first, second)
	}
	return cmp.Or(first, second)
}

func hasNames(kind registry.Kind) bool { return kind == registry.DNS || kind == registry.ObjectTags }

func loss(loaded, offered *registry.File) error {
	if !hasNames(loaded.Kind) {
		before := covered(loaded)
		return shrunken(span.Size(span.Subtract(before, covered(offered))), span.Size(before), "number space")
	}
	kept, lost := services(offered), 0.0
	for _, entry := range loaded.Entries {
		if kept[entry.Resource] == nil {
			lost++
		}
	}
	return shrunken(lost, float64(len(loaded.Entries)), "names")
}

// describeLost names the first few entries that a file has lost, or is "".
func describeLost(loaded, offered *registry.File) string {
	var isLost func(registry.Resource) bool
	if hasNames(loaded.Kind) {
		kept := services(offered)
		isLost = func(r registry.Resource) bool { return kept[r] == nil }
	} else { // an entry that has only been split or joined is not lost
		gone := span.Subtract(covered(loaded), covered(offered))
		isLost = func(r registry.Resource) bool {
			i := sort.Search(len(gone), func(i int) bool { return gone[i].Last >= r.Span().First })
			return i < len(gone) && gone[i].First <= r.Span().Last
		}
	}
	const named = 5
	var names []string
	lost := 0
	for _, entry := range loaded.Entries {
		if isLost(entry.Resource) {
			if lost++; lost <= named {
				names = append(names, entry.Resource.String())
			}
		}
	}
	switch list := "lost: " + strings.Join(names, ", "); {
	case lost == 0:
		return ""
	case lost > named:
		return fmt.Sprintf("%s and %d more", list, lost-named)
	default:
		return list
	}
}

func statsRegression(loaded, offered *registry.Stats) error {
	return both(older(loaded.Date, offered.Date), shrunken(float64(loaded.Records-offered.Records), float64(loaded.Records), "records"))
}

// older ignores a loaded date that lies in the future, as every correction would be older than that.
func older(loaded, offered time.Time) error {
	// A device with no battery starts with its clock in the past. An hour allows for skew.
	future := loaded.After(time.Now().Add(time.Hour)) && loaded.After(builtin.StarterDate)
	if offered.IsZero() || !offered.Before(loaded) || future {
		return nil
	}
	return fmt.Errorf("its publication, %s, is older than the loaded %s", offered.Format(time.RFC3339), loaded.Format(time.RFC3339))
}

func shrunken(lost, total float64, what string) error {
	if lost/total <= maxLoss {
		return nil
	}
	return fmt.Errorf("it loses %.0f%% of the %s", 100*lost/total, what)
}

func covered(file *registry.File) []span.Span {
	spans := make([]span.Span, len(file.Entries))
	for i, entry := range file.Entries {
		spans[i] = entry.Resource.Span()
	}
	return span.Merge(spans)
}

func services(file *registry.File) map[registry.Resource]*registry.Service {
	byResource := make(map[registry.Resource]*registry.Service, len(file.Entries))
	for entry := range allEntries(file) {
		byResource[entry.Resource] = entry.Service
	}
	return byResource
}
