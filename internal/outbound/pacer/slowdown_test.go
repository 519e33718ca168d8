package pacer

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestTheRelaySlowsDownOnlyIfAGoodPartIsRefused(t *testing.T) {
	for _, c := range []struct {
		every   int
		refusal Reply
		slows   bool
	}{
		{2, Reply{Status: 403}, true}, {5, Reply{Status: 503}, true}, {5, Reply{Dropped: true}, true},
		{11, Reply{Status: 403}, false}, {2, Reply{Status: 403, Search: true}, false}, {2, Reply{Status: 500}, false}, {2, Reply{Lost: true}, false},
	} {
		bubble(t, func(t *testing.T, p *Pacer) {
			p.options.Paused = func(pause Pause) { t.Errorf("%+v: got %+v", c, pause) }
			began := time.Now()
			for i := 1; i <= 100 && time.Since(began) < time.Minute; i++ {
				ask(t, p, map[bool]Reply{true: c.refusal, false: {Status: 200}}[i%c.every == 0])
			}
			if took := time.Since(began); took > 49*time.Second != c.slows {
				t.Errorf("%+v: took %v", c, took)
			}
			gaps(t, p, 130)
			if got := gaps(t, p, 2); got != "[500ms 500ms]" {
				t.Errorf("%+v: after many answers, got %s", c, got)
			}
		})
	}
}

func TestTheRelayFindsALimitThatIsKeptWith403(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		var lastAnswer time.Time
		refused := 0
		for range 500 {
			turn, err := wait(p, "a")
			if err != nil {
				t.Fatal(err)
			}
			status := 403
			if time.Since(lastAnswer) >= time.Second {
				status, lastAnswer = 200, time.Now()
			} else {
				refused++
			}
			turn.End(Reply{Status: status})
		}
		if refused > 500/8 {
			t.Errorf("%d were refused", refused)
		}
	})
}

func TestASteadyPacerKeepsOnlyThePausesThatAHostAsksFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := New(Options{Rates: Rates{Default: 2}, PerHost: 8, Steady: true})
		for range 20 {
			if pause := ask(t, p, Reply{Status: 403}); pause != 0 {
				t.Errorf("refusals drew a pause of %v", pause)
			}
		}
		time.Sleep(ask(t, p, Reply{Status: 429}) - time.Second)
		p.options.MaxPause = time.Second
		if got := gaps(t, p, 3); got != "[1s 500ms 500ms]" {
			t.Errorf("got %s", got)
		}
	})
}
