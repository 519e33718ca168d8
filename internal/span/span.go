// Package span does set arithmetic on ranges of numbers.
package span

import (
	"cmp"
	"slices"
)

// Span is the numbers from First to Last, both included.
type Span struct {
	First, Last uint64
}

// Contains reports whether all of inner lies in s.
func (s Span) Contains(inner Span) bool {
	return s.First <= inner.First && inner.Last <= s.Last
}

// Append adds s to spans, growing the last one if s continues it. Input that is
// nearly in order, as the RIRs' files are, thus stays small before any sort.
func Append(spans []Span, s Span) []Span {
	if n := len(spans); n > 0 {
		last := &spans[n-1]
		if s.First >= last.First && (s.First <= last.Last || s.First-1 == last.Last) {
			last.Last = max(last.Last, s.Last)
			return spans
		}
	}
	return append(spans, s)
}

// Merge sorts spans and joins those that touch or overlap, in place.
func Merge(spans []Span) []Span {
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.First, b.First) })
	merged := spans[:0]
	for _, s := range spans {
		merged = Append(merged, s)
	}
	return merged
}

// Subtract returns what is in from and not in cuts. Both must be merged.
func Subtract(from, cuts []Span) []Span {
	var rest []Span
	for _, s := range from {
		for len(cuts) > 0 && cuts[0].Last < s.First {
			cuts = cuts[1:]
		}
		remains := true
		for _, cut := range cuts {
			if cut.First > s.Last {
				break
			}
			if cut.First > s.First {
				rest = append(rest, Span{s.First, cut.First - 1})
			}
			if cut.Last >= s.Last {
				remains = false
				break
			}
			s.First = cut.Last + 1
		}
		if remains {
			rest = append(rest, s)
		}
	}
	return rest
}

// Size counts the numbers in merged spans. It is a float because the whole
// range holds one more than a uint64 can count.
func Size(spans []Span) float64 {
	var size float64
	for _, s := range spans {
		size += float64(s.Last-s.First) + 1
	}
	return size
}
