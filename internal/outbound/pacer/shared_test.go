package pacer

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/internal/outbound/requestfile"
)

// process is a Pacer on a cache directory.
func process(t *testing.T, dir string, rate float64, limits ...Limit) *Pacer {
	p := New(Options{
		Rates: Rates{Default: rate, Limits: map[string][]Limit{"a": limits}}, PerHost: 8, CacheDir: dir,
		Warn: func(problem, _ string, cause error) { t.Error(problem, cause) },
	})
	t.Cleanup(p.Stop)
	return p
}

// loop returns how long each of some processes in a row waits for its one request.
func loop(t *testing.T, count int, start func() *Pacer) string {
	var waits []string
	for range count {
		waits = append(waits, strings.Trim(gaps(t, start(), 1), "[]"))
	}
	return strings.Join(waits, " ")
}

func stored(dir string) []string {
	files, _ := filepath.Glob(filepath.Join(dir, "*.json"))
	records, _ := filepath.Glob(filepath.Join(requestfile.In(dir).Path, "*.json*"))
	return append(files, records...)
}

func TestProcessesKeepOnePace(t *testing.T) {
	for _, c := range []struct {
		rate   float64
		limits []Limit
		want   string
		files  int
	}{
		{2, nil, "0s 0s 0s 0s 500ms 500ms", 1},
		{0, []Limit{{2, 5 * time.Second}}, "0s 0s 5s 0s 5s 0s", 1},
		{0, nil, "0s 0s 0s 0s 0s 0s", 0},
	} {
		synctest.Test(t, func(t *testing.T) {
			dir := t.TempDir()
			if got := loop(t, 6, func() *Pacer { return process(t, dir, c.rate, c.limits...) }); got != c.want || len(stored(dir)) != c.files {
				t.Errorf("%+v: got %s, and %v", c, got, stored(dir))
			}
		})
	}
}

func TestEachProcessJudgesTheRecordByItsOwnSettings(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		gaps(t, process(t, dir, 1000), 100)
		_, err := wait(process(t, dir, 2, Limit{10, time.Minute}), "a")
		if refusal, _ := errors.AsType[NoTurn](err); !errors.Is(err, ErrLimit) || refusal.RetryAfter.Round(time.Second) != time.Minute {
			t.Errorf("got %+v", refusal)
		}
		if got := gaps(t, process(t, dir, 1000), 1) + gaps(t, process(t, dir, 2), 2); got != "[0s][2.5s 500ms]" {
			t.Errorf("got %s", got)
		}
	})
}

func TestAnothersRequestCountsUntilItsEndOrSoonAfterAKill(t *testing.T) {
	for lasts, want := range map[time.Duration]string{0: "[2.5s]", time.Second: "[3s]"} {
		synctest.Test(t, func(t *testing.T) {
			dir, limit := t.TempDir(), Limit{1, 2 * time.Second}
			turn, _ := wait(process(t, dir, 0, limit), "a")
			if lasts > 0 {
				time.AfterFunc(lasts, func() { turn.End(Reply{}) })
			}
			if got := gaps(t, process(t, dir, 0, limit), 1); got != want {
				t.Errorf("after %v: got %s", lasts, got)
			}
		})
	}
}

func TestABadRecordHoldsAHostUpForOneSpanAtMost(t *testing.T) {
	for text, want := range map[string]string{
		`{"keep": {"nanoseconds": 60000000000, "count": 9}, "requests": [[9000000000000000, 9000000000000000]]}`: "5s 5s", `{"requests": [[-1, 9000000000000000]]}`: "0s 5s", `{"requests": [[`: "0s 5s",
	} {
		synctest.Test(t, func(t *testing.T) {
			dir := t.TempDir()
			start := func() *Pacer { return process(t, dir, 2, Limit{1, 5 * time.Second}) }
			loop(t, 1, start)
			_ = os.WriteFile(stored(dir)[0], []byte(text), 0o600)
			if got := loop(t, 2, start); got != want {
				t.Errorf("%s: got %s", text, got)
			}
		})
	}
}

func TestARunningProcessKeepsAnothersPause(t *testing.T) {
	for want, replies := range map[error][]Reply{
		ErrPaused:  {{Status: 429, RetryAfter: time.Minute}},
		ErrShunned: {{Status: 403}, {Status: 403}, {Status: 403}, {Status: 403}, {Status: 403}},
	} {
		synctest.Test(t, func(t *testing.T) {
			dir := t.TempDir()
			running, other := process(t, dir, 0), process(t, dir, 0)
			ask(t, running, Reply{Status: 200})
			for _, reply := range replies {
				ask(t, other, reply)
			}
			time.Sleep(time.Minute - time.Second)
			for _, p := range []*Pacer{running, process(t, dir, 0)} {
				if _, err := wait(p, "a"); !errors.Is(err, want) || len(p.Pauses()) != 1 {
					t.Errorf("got %v, %v", err, p.Pauses())
				}
			}
			time.Sleep(time.Second)
			if _, err := wait(running, "a"); err != nil || len(running.Pauses()) != 0 {
				t.Errorf("afterwards: got %v, %v", err, running.Pauses())
			}
		})
	}
}

func TestAQueryThatWaitsKeepsAPauseThatBeginsMeanwhile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		p, other := process(t, dir, 1), process(t, dir, 0)
		gaps(t, p, burst)
		time.AfterFunc(time.Millisecond, func() { ask(t, other, Reply{Status: 429}) })
		if _, err := wait(p, "a"); !errors.Is(err, ErrPaused) {
			t.Errorf("got %v", err)
		}
	})
}

func TestWhatNoLongerMattersIsRemoved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		ask(t, process(t, dir, 2, Limit{5, time.Hour}), Reply{RetryAfter: 20 * time.Minute})
		for _, want := range []int{2, 1, 1, 0} {
			time.Sleep(18 * time.Minute)
			if files := stored(dir); len(files) != want {
				t.Errorf("got %v, want %d", files, want)
			}
		}
	})
}

func TestWithNoUsableDirectoryAProcessWorksAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var warnings []string
		p := New(Options{Rates: Rates{Default: 2}, PerHost: 1, CacheDir: "shared_test.go", Warn: func(problem, _ string, _ error) { warnings = append(warnings, problem) }})
		defer p.Stop()
		if got := gaps(t, p, 6); got != "[0s 0s 0s 0s 500ms 500ms]" || strings.Count(fmt.Sprint(warnings), "cannot share the pace") != 1 {
			t.Errorf("got %s, and %q", got, warnings)
		}
	})
}
