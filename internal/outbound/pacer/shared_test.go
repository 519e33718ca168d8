package pacer

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/outbound/requestfile"
	"rdap-redirector/internal/testkit"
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

func TestEachProcessJudgesTheRecordByItsOwnLimits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		gaps(t, process(t, dir, 1000), 100)
		_, err := wait(process(t, dir, 2, Limit{10, time.Minute}), "a")
		if refusal, _ := errors.AsType[NoTurn](err); !errors.Is(err, ErrLimit) || refusal.RetryAfter.Round(time.Second) != time.Minute {
			t.Errorf("got %+v", refusal)
		}
		if got := gaps(t, process(t, dir, 1000), 1) + gaps(t, process(t, dir, 2), 2); got != "[0s][0s 0s]" {
			t.Errorf("got %s", got)
		}
	})
}

// askFor has each process ask as often as it may for a minute. It returns their counts, and the times of all requests.
func askFor(t *testing.T, processes ...*Pacer) (counts []int, times []time.Time) {
	var mu sync.Mutex
	var all sync.WaitGroup
	counts = make([]int, len(processes))
	end := time.Now().Add(time.Minute)
	for i, p := range processes {
		all.Go(func() {
			for {
				turn, err := p.Wait(t.Context(), Request{Host: "a", Patience: time.Until(end)})
				if err != nil || time.Now().After(end) {
					return
				}
				mu.Lock()
				counts[i], times = counts[i]+1, append(times, time.Now())
				mu.Unlock()
				turn.End(Reply{Status: 200})
			}
		})
	}
	all.Wait()
	return counts, times
}

func TestNoProcessStarvesAndTogetherTheyKeepTheHighestRate(t *testing.T) {
	for _, rates := range [][]float64{{2, 1}, {2, 2}, {2, 1.9}, {2, 0.1}, {10, 1}, {0.5, 0.2}, {2, 1, 1, 1, 0.5}, {1, 1, 1, 1, 1, 1, 1, 1}} {
		synctest.Test(t, func(t *testing.T) {
			dir := t.TempDir()
			var processes []*Pacer
			for _, rate := range rates {
				processes = append(processes, process(t, dir, rate))
			}
			counts, times := askFor(t, processes...)
			for i, rate := range rates {
				if fair := 60 * min(rate, rates[0]/float64(len(rates))); float64(counts[i]) < 0.8*fair || float64(counts[i]) > 60*rate+burst {
					t.Errorf("%v: got %v", rates, counts)
				}
			}
			for first := range times {
				for last := first; last < len(times); last++ {
					if allowed := times[last].Sub(times[first]).Seconds()*rates[0] + burst + 1; float64(last-first+1) > allowed {
						t.Fatalf("%v: %d requests in %v", rates, last-first+1, times[last].Sub(times[first]))
					}
				}
			}
		})
	}
}

func TestAFasterProcessSetsThePaceOnlyWhileItRuns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		gaps(t, process(t, dir, 2), 10)
		if got := loop(t, 8, func() *Pacer { return process(t, dir, 0.5) }); !strings.HasPrefix(got, "500ms 500ms 500ms ") || !strings.HasSuffix(got, " 2s 2s") {
			t.Errorf("got %s", got)
		}
	})
}

func TestTurnsThatWereBookedBeforeAPauseAreNotAllUsedAtItsEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		var processes []*Pacer
		for range 20 {
			p := process(t, dir, 2)
			p.options.MaxPause, processes = time.Minute, append(processes, p)
		}
		time.AfterFunc(1200*time.Millisecond, func() { ask(t, process(t, dir, 0), Reply{RetryAfter: 55 * time.Second}) })
		if _, times := askFor(t, processes...); len(times) > 2*burst+2*5 {
			t.Errorf("%d requests", len(times))
		}
	})
}

func TestAWaitForOtherProcessesIsReportedWhileARequestWaits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		gaps(t, process(t, dir, 0.2), burst)
		p := process(t, dir, 0.2)
		ctx, leave := context.WithCancel(t.Context())
		defer leave()
		go func() { _, _ = p.Wait(ctx, Request{Host: "a", Patience: patience}) }()
		for _, want := range []string{"map[a:5s]", "map[]"} {
			if synctest.Wait(); fmt.Sprint(p.HeldByOthers()) != want {
				t.Errorf("got %v, want %s", p.HeldByOthers(), want)
			}
			leave()
		}
	})
}

func TestALaterHopBorrowsFromTheSharedPaceToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		gaps(t, process(t, dir, 2), burst)
		for hops, want := range []error{ErrCrowded, nil} {
			if _, err := process(t, dir, 2).Wait(t.Context(), Request{Host: "a", Hops: hops}); !errors.Is(err, want) {
				t.Errorf("after %d hops: got %v", hops, err)
			}
		}
	})
}

func TestALockedDirectoryHoldsUpNoOtherHost(t *testing.T) {
	dir, warnings := t.TempDir(), make(chan error, 9)
	p := New(Options{
		Rates: Rates{ByHost: map[string]float64{"paced": 2}}, PerHost: 8, CacheDir: dir,
		Warn: func(_, _ string, cause error) { warnings <- cause },
	})
	defer p.Stop()
	_ = os.Mkdir(p.shared.requests.Path, 0o700)
	unlock, _ := atomicfile.LockDir(p.shared.requests.Path, 0)
	defer unlock()
	h := p.host("paced")
	h.recordMu.Lock() // so the claim lasts for as long as this test wants

	left, cancel := context.WithCancel(t.Context())
	cancel()
	var all sync.WaitGroup
	for range 2 {
		all.Go(func() {
			if _, err := p.Wait(left, Request{Host: "paced", Patience: time.Minute}); err != nil {
				t.Errorf("a turn was free, and yet: %v", err)
			}
		})
	}
	testkit.Eventually(t, "a claim, and a request behind it", func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		return h.isClaiming && len(h.queue) == 1
	})
	ask(t, p, Reply{Status: 200})
	h.recordMu.Unlock()
	all.Wait()
	if len(warnings) != 1 || !errors.Is(<-warnings, atomicfile.ErrLocked) {
		t.Error("there was not one warning of the lock")
	}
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

func TestAnyStoredPaceIsRead(t *testing.T) {
	const now = `946684800000000`
	for pace, want := range map[string]time.Duration{
		`"requests": [[` + now + `, 0]]`: 0, // as an earlier release writes it
		`"requests": [[1, ` + now + `], [1, ` + now + `], [1, ` + now + `], [` + now + `, ` + now + `]]`: time.Second,
		`"pace": {"at": 9000000000000000, "turns": 5, "interval_nanoseconds": 1000000000}`:               2 * time.Second,
		`"pace": {"at": ` + now + `, "turns": 1e300, "interval_nanoseconds": 9000000000000000000}`:       997 * time.Second,
		`"pace": {"at": ` + now + `, "turns": -9, "interval_nanoseconds": -1}`:                           0,
	} {
		synctest.Test(t, func(t *testing.T) {
			var record requestfile.Record
			if err := json.Unmarshal([]byte("{"+pace+"}"), &record); err != nil {
				t.Fatal(err)
			}
			if got := book(&record, time.Second, time.Now()); got != want {
				t.Errorf("%s: got %v", pace, got)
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
