package pacer

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

const (
	fast, slow = 10 * time.Millisecond, 2500 * time.Millisecond
	never      = time.Hour
	crowdTime  = 2 * time.Minute
	turns      = 240 // in that time
)

func ms(n int) time.Duration { return time.Duration(n) * time.Millisecond }

// crowd is workers that each ask again when they are answered, or have given up.
type crowd struct {
	workers          int
	timeout, latency time.Duration
	hops             int
}

// query is what outbound.Client does with a Pacer.
func (c crowd) query(ctx context.Context, p *Pacer, patience time.Duration) error {
	var took time.Duration
	done := p.Track(ctx, "a", 0)
	defer func() { done(took) }()
	for hop := range c.hops {
		turn, err := p.Wait(ctx, Request{Host: "a", Patience: patience, Hops: hop, Again: hop > 0})
		if err != nil {
			return err
		}
		time.Sleep(c.latency)
		took += c.latency
		turn.End(Reply{Status: 200})
	}
	return nil
}

// run returns the answers that reached a waiting worker, and the refusals.
func (c crowd) run(p *Pacer, patience, stagger time.Duration) (records, refusals int64) {
	var delivered, refused atomic.Int64
	var all sync.WaitGroup
	end := time.Now().Add(crowdTime)
	for worker := range c.workers {
		all.Go(func() {
			time.Sleep(time.Duration(worker) * stagger) // timers that tie would fire in any order
			for time.Now().Before(end) {
				ctx, leave := context.WithTimeout(context.Background(), c.timeout)
				done := make(chan error, 1)
				all.Go(func() { done <- c.query(ctx, p, patience) })
				select {
				case err := <-done:
					if err != nil && ctx.Err() == nil {
						refused.Add(1)
					} else if err == nil && time.Now().Before(end) {
						delivered.Add(1)
					}
				case <-ctx.Done():
				}
				leave()
				time.Sleep(time.Millisecond)
			}
		})
	}
	all.Wait()
	return delivered.Load(), refused.Load()
}

func TestThePaceGoesToThoseWhoStillWait(t *testing.T) {
	var crowds []crowd
	for _, workers := range []int{4, 5, 6, 7, 8, 9, 10, 11, 13, 16, 20, 25, 40} {
		for timeout := 2 * time.Second; timeout <= 5*time.Second; timeout += time.Second {
			crowds = append(crowds, crowd{workers, timeout, fast, 1}, crowd{workers, timeout, 300 * time.Millisecond, 1})
		}
		if workers >= 8 {
			crowds = append(crowds, crowd{workers, never, slow, 1}, crowd{workers, 10 * time.Second, slow, 1}, crowd{workers, 5 * time.Second, slow, 1},
				crowd{workers, never, fast, 2}, crowd{workers, 5 * time.Second, 300 * time.Millisecond, 2})
		}
	}
	for _, c := range crowds {
		for _, stagger := range []time.Duration{time.Microsecond, 97 * time.Millisecond} {
			bubble(t, func(t *testing.T, p *Pacer) {
				if records, _ := c.run(p, patience, stagger); int(records)*c.hops < turns*85/100 {
					t.Errorf("%+v, %v apart: %d records of %d turns", c, stagger, records, turns)
				}
			})
		}
	}
}

func TestPatientWorkersLoseNothing(t *testing.T) {
	for _, c := range []struct {
		workers  int
		patience time.Duration
	}{{15, patience}, {50, time.Minute}} {
		for _, latency := range []time.Duration{fast, 300 * time.Millisecond} {
			for timeout := 300 * time.Millisecond; timeout < 9*time.Second; timeout += 370 * time.Millisecond {
				bubble(t, func(t *testing.T, p *Pacer) {
					var passerBy sync.WaitGroup
					passerBy.Go(func() { crowd{1, timeout, latency, 1}.run(p, c.patience, 0) })
					if _, refusals := (crowd{c.workers, never, latency, 1}).run(p, c.patience, time.Millisecond); refusals > 0 {
						t.Errorf("%+v, latency %v, beside a client that waits %v: %d refusals", c, latency, timeout, refusals)
					}
					passerBy.Wait()
				})
			}
		}
	}
}

func TestAQueueForASlowHostAtAnyPace(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		p.options.Rates.Default = 0
		if records, _ := (crowd{60, 6 * time.Second, 4 * time.Second, 1}).run(p, patience, 97*time.Millisecond); records < 200 {
			t.Errorf("%d records of %d turns", records, turns)
		}
	})
}

func TestAQueryIsNotPassedOverAtItsLastTurn(t *testing.T) {
	bubble(t, func(t *testing.T, _ *Pacer) {
		for _, c := range []struct {
			waited, left int
			want         bool
		}{{7400, 7900, true}, {7600, 8100, false}, {7600, 8101, true}} {
			h := &host{fullInterval: 500 * time.Millisecond, fetchTime: time.Second, departures: []departure{{time.Now(), ms(c.left)}}}
			if h.aboutToLeave(&waiter{Request: Request{Patience: patience}, arrived: time.Now().Add(-ms(c.waited))}) != c.want {
				t.Errorf("%+v", c)
			}
		}
	})
}

func TestTurnsDoNotTieWithTimeouts(t *testing.T) {
	bubble(t, func(t *testing.T, p *Pacer) {
		began, delays := time.Now(), map[time.Duration]bool{}
		gaps(t, p, burst)
		for turn := range 20 {
			ask(t, p, Reply{})
			delays[time.Since(began)-ms(500*(turn+1))] = true
		}
		if sorted := slices.Sorted(maps.Keys(delays)); len(sorted) < 10 || sorted[0] < 0 || sorted[len(sorted)-1] > slack/4 {
			t.Errorf("delays: %v", sorted)
		}
	})
}

func TestWhoIsAboutToLeave(t *testing.T) {
	bubble(t, func(t *testing.T, _ *Pacer) {
		h := &host{fetchTime: time.Second, departures: []departure{{time.Now(), 5 * time.Second}, {time.Now().Add(-departureMemory), 2 * time.Second}}}
		for millis, want := range map[int]bool{1900: false, 3900: false, 3901: true, 5100: true, 5101: false} {
			if h.aboutToLeave(&waiter{Request: Request{Patience: patience}, arrived: time.Now().Add(-ms(millis))}) != want {
				t.Errorf("after %d ms: want %v", millis, want)
			}
		}
	})
}
