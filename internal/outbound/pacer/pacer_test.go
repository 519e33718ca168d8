package pacer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

const patience = 8 * time.Second

// bubble runs a test on a clock of its own, with a Pacer at the relay's defaults.
func bubble(t *testing.T, test func(*testing.T, *Pacer)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(t, New(Options{Rates: Rates{Default: 2}, PerHost: 8})) })
}

func wait(p *Pacer, host string) (*Turn, error) {
	return p.Wait(context.Background(), Request{Host: host, Patience: patience})
}

// ask sends one request that is answered at once, and returns the pause after it.
func ask(t *testing.T, p *Pacer, reply Reply) time.Duration {
	t.Helper()
	turn, err := wait(p, "a")
	if err != nil {
		t.Fatal(err)
	}
	return turn.End(reply)
}

// gaps returns how long each of some requests in a row has to wait.
func gaps(t *testing.T, p *Pacer, count int) string {
	t.Helper()
	var waits []time.Duration
	for range count {
		began := time.Now()
		ask(t, p, Reply{Status: 200})
		waits = append(waits, time.Since(began).Round(100*time.Millisecond))
	}
	return fmt.Sprint(waits)
}

func TestRates(t *testing.T) {
	rates := Rates{Default: 2, ByHost: map[string]float64{"a": 1, "a:81": 0, "::1": 3}}
	for host, want := range map[string]float64{"a": 1, "a:82": 1, "a:81": 0, "b": 2, "b.a": 2, "b:81": 2, "[::1]:81": 3} {
		if got, _ := rates.Of(host); got != want {
			t.Errorf("%s: got %v, want %v", host, got, want)
		}
	}
}

func TestPaceIsHalvedByAPauseAndRecoversSlowly(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		for _, step := range []struct {
			pauses int
			rest   time.Duration
			want   string
		}{
			{0, 0, "[0s 0s 0s 0s 500ms 500ms]"},
			{1, 0, "[0s 1s 1s 1s 1s 1s]"},
			{0, 5 * time.Minute, "[0s 0s 0s 0s 700ms 700ms]"},
			{0, 5 * time.Minute, "[0s 0s 0s 0s 500ms 500ms]"},
			{2, 0, "[0s 2s 2s 2s 2s 2s]"},
			{9, 0, "[0s 4s 4s 4s 4s 4s]"},
			{0, time.Hour, "[0s 0s 0s 0s 500ms 500ms]"},
		} {
			for range step.pauses {
				time.Sleep(ask(t, p, Reply{Status: 429}))
			}
			time.Sleep(step.rest)
			if got := gaps(t, p, 6); got != step.want {
				t.Errorf("%+v: got %s", step, got)
			}
		}
	})
}

func TestWhatPausesAHost(t *testing.T) {
	refused := Reply{Status: 403}
	for _, c := range []struct {
		replies []Reply
		want    string // of the last
	}{
		{[]Reply{{Status: 429}}, "[{a rate-limit 429 1m0s false}]"},
		{[]Reply{{Status: 429, RetryAfter: -time.Hour, Search: true}}, "[{a rate-limit 429 1m0s false}]"},
		{[]Reply{{Status: 429, RetryAfter: time.Second}}, "[{a retry-after 429 1s false}]"},
		{[]Reply{{Status: 200, RetryAfter: 99 * time.Hour}}, "[{a retry-after 200 24h0m0s false}]"},
		{[]Reply{refused, {Status: 422}, {Status: 503}, refused, refused}, "[{a refusals 403 1m0s false}]"},
		{[]Reply{refused, refused, {}, refused, {Status: 200, Search: true}, refused, refused}, "[{a refusals 403 1m0s false}]"},
		{[]Reply{refused, refused, refused, refused, {Status: 403, Search: true}}, "[]"},
		{[]Reply{refused, refused, refused, refused, {Status: 404}, refused}, "[]"},
		{[]Reply{refused, {Dropped: true}, {}, {Dropped: true}, refused, {Dropped: true}}, "[{a refusals 0 1m0s false}]"},
		{slices.Repeat([]Reply{{Status: 500}, {Status: 400}}, 5), "[]"},
	} {
		bubble(t, func(t *testing.T, p *Pacer) {
			var pauses []Pause
			p.options.Paused = func(pause Pause) { pauses = append(pauses, pause) }
			var length time.Duration
			for _, reply := range c.replies {
				length = ask(t, p, reply)
			}
			if fmt.Sprint(pauses) != c.want {
				t.Errorf("%v: got %v, want %s", c.replies, pauses, c.want)
			}
			_, err := wait(p, "a")
			if refusal, _ := errors.AsType[NoTurn](err); refusal.RetryAfter != length {
				t.Errorf("%v: got %+v in a pause of %v", c.replies, refusal, length)
			}
			if _, err := wait(p, "b"); err != nil {
				t.Errorf("another host: %v", err)
			}
		})
	}
}

func TestRefusalsPauseForLongerEachTime(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		var minutes []float64
		for range 8 * 5 {
			if pause := ask(t, p, Reply{Status: 422}); pause > 0 {
				minutes = append(minutes, pause.Minutes())
				time.Sleep(pause)
			}
		}
		if got := fmt.Sprint(minutes); got != "[1 2 4 8 16 32 64 64]" {
			t.Errorf("got %s", got)
		}
	})
}

func TestRepliesInFlightOnlyLengthenAPause(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		started := 0
		p.options.Paused = func(Pause) { started++ }
		var turns []*Turn
		for range 8 {
			turn, _ := wait(p, "a")
			turns = append(turns, turn)
		}
		queued := make(chan error)
		go func() { _, err := wait(p, "a"); queued <- err }()
		synctest.Wait()

		var pauses []time.Duration
		for i, seconds := range []int{10, 20, 5, 0, 0, 0, 0, 0} {
			pauses = append(pauses, turns[i].End(Reply{Status: 503, RetryAfter: time.Duration(seconds) * time.Second}))
		}
		if got := fmt.Sprint(pauses, started, <-queued); got != "[10s 20s 20s 20s 20s 20s 20s 20s] 1 it has asked for a pause" {
			t.Errorf("got %s", got)
		}
		time.Sleep(20 * time.Second)
		if got := gaps(t, p, 2); got != "[0s 1s]" {
			t.Errorf("got %s", got)
		}
	})
}

func TestAHopelessWaitIsRefusedAtOnce(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		p.options.Rates.Default = 0.01
		began := time.Now()
		gaps(t, p, 4)
		_, err := wait(p, "a")
		if err != (NoTurn{ErrCrowded, 100 * time.Second}) || time.Since(began) > 0 { //nolint:errorlint // it is not wrapped
			t.Errorf("got %+v after %v", err, time.Since(began))
		}
		if _, err := p.Wait(t.Context(), Request{Host: "b", Patience: -time.Second}); err != nil {
			t.Errorf("a free turn needs no patience: %v", err)
		}
	})
}

func TestRequestsInFlightAreBounded(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		p.options.Rates.Default = 0
		var last *Turn
		for i := range inAll {
			last, _ = wait(p, fmt.Sprint(i/8))
			if i == 7 {
				if _, err := wait(p, "0"); err == nil {
					t.Error("a host got a ninth")
				}
			}
		}
		if _, err := wait(p, "new"); err == nil {
			t.Error("there is no bound in all")
		}
		time.AfterFunc(time.Second, func() { last.End(Reply{}) })
		if _, err := wait(p, "new"); err != nil {
			t.Errorf("another host's place came free: %v", err)
		}
	})
}

func TestHostsAreForgottenOnceTheyHaveRecovered(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		ask(t, p, Reply{RetryAfter: time.Hour})
		idle, _ := wait(p, "idle")
		idle.End(Reply{})
		_, _ = wait(p, "busy")
		for _, want := range []string{"[a busy]", "[a busy]", "[busy]"} {
			time.Sleep(33 * time.Minute)
			p.mu.Lock()
			if got := fmt.Sprint(slices.Sorted(maps.Keys(p.hosts))); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
			p.mu.Unlock()
		}
	})
}

func TestQueriesAreServedInOrderUnlessTheirClientsLeave(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		gaps(t, p, burst)
		var served []string
		var all sync.WaitGroup
		for i := range 30 {
			ctx, leave := context.WithCancel(t.Context())
			all.Go(func() {
				if turn, err := p.Wait(ctx, Request{Host: "a", Patience: time.Minute}); err == nil {
					served = append(served, fmt.Sprint(i))
					turn.End(Reply{})
				} else if i%3 == 0 || !errors.Is(err, ErrAbandoned) {
					t.Errorf("%d: %v", i, err)
				}
			})
			synctest.Wait()
			defer leave()
			if i%3 > 0 {
				leave()
			}
		}
		began := time.Now()
		all.Wait()
		if got := fmt.Sprint(served, time.Since(began).Truncate(slack)); got != "[0 3 6 9 12 15 18 21 24 27] 5s" {
			t.Errorf("got %s", got)
		}
	})
}

func TestAClientThatHasLeftGetsOnlyAFreeTurn(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		ctx, leave := context.WithCancel(t.Context())
		leave()
		for i := range burst + 1 {
			if _, err := p.Wait(ctx, Request{Host: "a", Patience: patience}); (err == nil) != (i < burst) {
				t.Errorf("%d: %v", i, err)
			}
		}
	})
}

func TestALaterHopGoesAtOnceAndIsChargedAfterwards(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		p.options.Rates.Default = 0.1
		gaps(t, p, burst)
		began := time.Now()
		for i := range burst + 1 { // other hosts' redirects cannot borrow without end
			turn, err := p.Wait(t.Context(), Request{Host: "a", Patience: patience, Hops: 1})
			if (err == nil) != (i < burst) || time.Since(began) > 0 {
				t.Fatalf("hop %d: %v after %v", i, err, time.Since(began))
			} else if err == nil {
				turn.End(Reply{})
			}
		}
		if _, err := p.Wait(t.Context(), Request{Host: "a", Patience: time.Hour}); err != nil || time.Since(began).Truncate(slack) != 50*time.Second {
			t.Errorf("the next query got %v after %v", err, time.Since(began))
		}
	})
}

func TestStopRefusesAllButLaterHops(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		gaps(t, p, burst)
		time.AfterFunc(time.Millisecond, p.Stop)
		_, waiting := wait(p, "a")
		_, later := wait(p, "b")
		_, hop := p.Wait(t.Context(), Request{Host: "a", Hops: 1})
		if !errors.Is(waiting, ErrStopped) || !errors.Is(later, ErrStopped) || hop != nil {
			t.Errorf("got %v, %v and %v", waiting, later, hop)
		}
	})
}

func TestAStaleTimerLeavesAHostsSuccessorAlone(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		first, _ := wait(p, "a")
		first.End(Reply{})
		time.Sleep(2 * recovery) // so that it is forgotten
		ask(t, p, Reply{RetryAfter: time.Hour})
		p.wake(first.host)
		if _, err := wait(p, "a"); !errors.Is(err, ErrPaused) {
			t.Errorf("got %v", err)
		}
	})
}
