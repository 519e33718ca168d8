package matcher

import (
	"cmp"
	"slices"

	"rdap-redirector/registry"
)

// intervals finds the segments that contain a span, without looking at the rest.
// It is a binary tree laid over a sorted slice: the middle of each part is its root.
type intervals struct {
	segments []segment  // best first
	nodes    []interval // by First
}

type interval struct {
	rank  int    // in segments
	reach uint64 // the highest Last in the part of which this is the middle
}

func (t *intervals) seal() {
	t.nodes = make([]interval, len(t.segments))
	for i := range t.nodes {
		t.nodes[i].rank = i
	}
	slices.SortFunc(t.nodes, func(a, b interval) int { return cmp.Compare(t.segments[a.rank].First, t.segments[b.rank].First) })
	t.measure(t.nodes)
}

func (t *intervals) measure(part []interval) uint64 {
	if len(part) == 0 {
		return 0
	}
	middle := len(part) / 2
	part[middle].reach = max(t.segments[part[middle].rank].Last, t.measure(part[:middle]), t.measure(part[middle+1:]))
	return part[middle].reach
}

// visit goes from the best to the worst.
func (t *intervals) visit(numbers registry.Span, found func(*Match)) {
	var room [8]int
	ranks := t.collect(room[:0], t.nodes, numbers)
	slices.Sort(ranks)
	for _, rank := range ranks {
		found(t.segments[rank].match)
	}
}

func (t *intervals) collect(ranks []int, part []interval, numbers registry.Span) []int {
	middle := len(part) / 2
	if len(part) == 0 || part[middle].reach < numbers.Last || t.segments[part[0].rank].First > numbers.First {
		return ranks
	}
	if t.segments[part[middle].rank].Contains(numbers) {
		ranks = append(ranks, part[middle].rank)
	}
	return t.collect(t.collect(ranks, part[:middle], numbers), part[middle+1:], numbers)
}
