package span

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestArithmeticAgreesWithSets(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, offset := range []uint64{0, math.MaxUint64 - 63} {
		draw := func() (spans []Span, set [64]bool) {
			for range rng.IntN(8) {
				first := rng.IntN(64)
				last := min(63, first+rng.IntN(12))
				spans = Append(spans, Span{offset + uint64(first), offset + uint64(last)})
				for n := first; n <= last; n++ {
					set[n] = true
				}
			}
			return Merge(spans), set
		}
		for range 2000 {
			a, inA := draw()
			b, inB := draw()
			var want []Span
			size := 0.0
			for n := range uint64(64) {
				if !inA[n] || inB[n] {
					continue
				}
				size++
				if n == 0 || !inA[n-1] || inB[n-1] {
					want = append(want, Span{First: offset + n})
				}
				want[len(want)-1].Last = offset + n
			}
			if got := Subtract(a, b); !slices.Equal(got, want) || Size(got) != size {
				t.Fatalf("%v minus %v = %v, want %v", a, b, got, want)
			}
		}
	}
}
