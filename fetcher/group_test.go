package fetcher

import (
	"context"
	"testing"
)

func TestOnlyAFileThatComesBackWakesTheOthersOfItsGroup(t *testing.T) {
	for _, c := range []struct {
		reports []bool // whether the source had the file, at each try
		wakes   bool
	}{
		{[]bool{false, true}, true},
		{[]bool{true}, false}, {[]bool{true, true}, false}, {[]bool{false, false}, false},
	} {
		f := New(Options{})
		for range 2 {
			m := &member{fetcher: f, group: "layer", wake: make(chan struct{}, 1)}
			m.asked, m.markAsked = context.WithCancel(t.Context())
			f.members = append(f.members, m)
		}
		for _, found := range c.reports {
			f.members[0].report(found)
		}
		if woken := len(f.members[1].wake) > 0; woken != c.wakes {
			t.Errorf("%+v: got %v", c, woken)
		}
	}
}
