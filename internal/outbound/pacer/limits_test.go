package pacer

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestWhichLimitsHold(t *testing.T) {
	const lacnic = "rdap.lacnic.net"
	for _, c := range []struct {
		rates      Rates
		host, want string
	}{
		{Rates{Default: 2}, lacnic, "2 [{10 1m0s}]"},
		{Rates{Default: 0.5}, "rdap.radix.host", "0.5 [{54 1m0s}]"},
		{Rates{Default: 2}, "pubapi.registry.google", "2 [{5 5s}]"},
		{Rates{Default: 2}, "rdap.sidn.nl:8443", "2 [{1 2s}]"},
		{Rates{Default: 2}, "rdap.centralnic.com", "2 [{1800 15m0s}]"},
		{Rates{Default: 2}, "rdap.registro.br", "2 [{30 10m0s}]"},
		{Rates{Default: 2}, "rdap.verisign.com", "2 []"},
		{Rates{Default: 0}, lacnic, "0 []"},
		{Rates{Default: 2.1}, lacnic, "2.1 []"},
		{Rates{Default: 2, ByHost: map[string]float64{lacnic: 1}}, lacnic, "1 []"},
		{Rates{Default: 2, ByHost: map[string]float64{"a": 9}}, lacnic, "2 [{10 1m0s}]"},
		{Rates{Default: 2, Limits: map[string][]Limit{lacnic: {{99, time.Hour}}}}, lacnic, "2 [{99 1h0m0s}]"},
		{Rates{Default: 0, Limits: map[string][]Limit{lacnic: {{99, time.Hour}}}}, lacnic, "0 [{99 1h0m0s}]"},
	} {
		if got := fmt.Sprint(c.rates.Of(c.host)); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestLimitsHoldOnTopOfThePace(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		p.options.Rates.Limits = map[string][]Limit{"a": {{5, 5 * time.Second}, {7, time.Hour}}}
		if got := gaps(t, p, 7); got != "[0s 0s 0s 0s 500ms 4.5s 0s]" {
			t.Errorf("got %s", got)
		}
		time.Sleep(3 * recovery) // a host with no limit would be forgotten by now
		_, err := p.Wait(t.Context(), Request{Host: "a", Patience: time.Minute, Hops: 5, Again: true})
		if refusal, _ := errors.AsType[NoTurn](err); !errors.Is(err, ErrLimit) || refusal.RetryAfter.Round(time.Minute) != 30*time.Minute {
			t.Errorf("a later hop got %+v", refusal)
		}
	})
}

func TestARequestCountsUntilASpanAfterItsEnd(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		p.options.Rates.Limits = map[string][]Limit{"a": {{1, 2 * time.Second}}}
		slow, _ := wait(p, "a")
		time.AfterFunc(3*time.Second, func() { slow.End(Reply{}) })
		if got := gaps(t, p, 1); got != "[5s]" {
			t.Errorf("got %s", got)
		}
	})
}

func TestAPauseIsWaitedOutByThoseWhoHaveTheTime(t *testing.T) {
	for _, c := range []struct {
		patience, maxPause time.Duration
		want               string
	}{
		{time.Minute, time.Minute, "<nil> 1m0s"},
		{time.Minute - 1, time.Hour, "it has asked for a pause 0s"},
		{time.Hour, time.Minute - 1, "it has asked for a pause 0s"},
	} {
		bubble(t, func(t *testing.T, p *Pacer) {
			p.options.MaxPause = c.maxPause
			ask(t, p, Reply{Status: 429})
			began := time.Now()
			_, err := p.Wait(t.Context(), Request{Host: "a", Patience: c.patience, Hops: 1})
			if got := fmt.Sprint(err, " ", time.Since(began).Truncate(slack)); got != c.want {
				t.Errorf("%+v: got %s", c, got)
			}
		})
	}
}

func TestALaterHopToANewHostGoesAtOnce(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		if _, err := p.Wait(t.Context(), Request{Host: "a", Hops: 1}); err != nil {
			t.Error(err)
		}
	})
}

func TestAStopEndsTheWaitOfLaterHopsToo(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		p.options.MaxPause = time.Hour
		ask(t, p, Reply{Status: 429})
		var all sync.WaitGroup
		for _, r := range []Request{{Host: "a", Patience: time.Hour, Hops: 1}, {Host: "b", Patience: time.Hour, Hops: 1, Delay: time.Minute}} {
			all.Go(func() {
				if _, err := p.Wait(t.Context(), r); !errors.Is(err, ErrStopped) {
					t.Errorf("%+v: got %v", r, err)
				}
			})
		}
		synctest.Wait()
		p.Stop()
		all.Wait()
	})
}
