package matcher

import (
	"math"
	"slices"
	"sort"

	"rdap-redirector/registry"
)

// segment is a run of numbers and the entry that it belongs to.
type segment struct {
	registry.Span
	match *Match
}

// rangeTable is segments in order, with no overlap.
type rangeTable []segment

// from returns the segments that end at n or later.
func (t rangeTable) from(n uint64) rangeTable {
	return t[sort.Search(len(t), func(i int) bool { return t[i].Last >= n }):]
}

func (t rangeTable) containing(numbers registry.Span) *Match {
	if rest := t.from(numbers.First); len(rest) > 0 && rest[0].Contains(numbers) {
		return rest[0].match
	}
	return nil
}

// flatten gives each number to the best of the overlapping entries that hold it.
// It sorts entries, best first.
func flatten(entries []segment) rangeTable {
	slices.SortStableFunc(entries, func(a, b segment) int { return compare(a.match, b.match) })
	cuts := make([]uint64, 0, 2*len(entries))
	for _, entry := range entries {
		cuts = append(cuts, entry.First)
		if entry.Last < math.MaxUint64 {
			cuts = append(cuts, entry.Last+1)
		}
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)

	// Piece i runs from cuts[i] up to the next cut. skip lets an entry jump over
	// pieces that better entries took, so deep nesting is not quadratic.
	owners, skip := make([]*Match, len(cuts)), make([]int32, len(cuts))
	for _, entry := range entries {
		start, _ := slices.BinarySearch(cuts, entry.First)
		end := sort.Search(len(cuts), func(i int) bool { return cuts[i] > entry.Last })
		for i := start; i < end; {
			if owners[i] == nil {
				owners[i] = entry.match
			}
			next := max(i+1, int(skip[i]))
			skip[i] = max(skip[i], int32(end))
			i = next
		}
	}

	table := make(rangeTable, 0, len(entries))
	for i, owner := range owners {
		if owner == nil {
			continue
		}
		piece := segment{registry.Span{First: cuts[i], Last: math.MaxUint64}, owner}
		if i+1 < len(cuts) {
			piece.Last = cuts[i+1] - 1
		}
		table = append(table, piece)
	}
	return table
}
