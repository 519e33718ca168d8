package fetcher

import (
	"errors"
	"testing"
	"time"
)

// sized is a version whose value is its number of entries. 0 is no version.
func sized(n int) version[int] {
	if n == 0 {
		return version[int]{}
	}
	return version[int]{value: n, digest: string(rune('A' + n))}
}

var noLoss = rules[int]{drift: func(baseline, offered int) error {
	if offered < baseline {
		return errors.New("smaller")
	}
	return nil
}}

func TestTheBaselineIsReadOnlyForAComparison(t *testing.T) {
	for _, c := range []struct {
		loaded, baseline, cached, served int
		want                             bool
	}{
		{0, 0, 1, 0, false}, {0, 0, 0, 1, false}, {0, 0, 1, 1, false}, {1, 0, 0, 1, false}, {1, 1, 0, 2, false},
		{1, 0, 0, 2, true}, {1, 0, 2, 0, true}, {1, 0, 2, 1, true}, {0, 0, 1, 2, true},
	} {
		s, o := state[int]{sized(c.loaded), sized(c.baseline)}, offer[int]{sized(c.cached), sized(c.served)}
		if noLoss.decide(s, o, time.Now()).lackedBaseline != c.want || (rules[int]{}).decide(s, o, time.Now()).lackedBaseline {
			t.Errorf("%+v", c)
		}
	}
}

func TestWhichVersionBecomesTheBaseline(t *testing.T) {
	const day = 24 * time.Hour
	now := time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		loadedFor, baselineFor time.Duration
		served, want           int
	}{
		{2 * day, day, 6, 5}, // it has lasted
		{day, day, 6, 3},
		{day, 8 * day, 6, 5}, // the baseline is old
		{day, 8 * day, 4, 3}, // but what is being taken back must not replace it
	} {
		s := state[int]{sized(5), sized(3)}
		s.loaded.Since, s.baseline.Since = now.Add(-c.loadedFor), now.Add(-c.baselineFor)
		if next := noLoss.decide(s, offer[int]{served: sized(c.served)}, now); next.held != nil || next.outlastedHold || next.loaded.value != c.served || next.baseline.value != c.want {
			t.Errorf("%+v: got %+v", c, next)
		}
	}
}

func TestDecideSaysWhenAHoldHasRunOut(t *testing.T) {
	s, now := state[int]{loaded: sized(5)}, time.Now()
	for check := range 9 {
		next := noLoss.decide(s, offer[int]{served: sized(4)}, now.Add(time.Duration(check)*maxGap))
		if last := check == 8; next.outlastedHold != last || (next.held == nil) != last {
			t.Errorf("check %d: got %+v", check, next)
		}
		s = next.state
	}
}
