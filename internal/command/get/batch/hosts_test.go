package batch_test

import (
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"net/http"
	"path"
	"sync"
	"time"

	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/testkit"
)

// This file has mock hosts that limit their clients, or fail, as real ones are reported to.

// A gate decides on each request as it arrives. One that is admitted may first be held.
type gate func() (admitted bool, held time.Duration)

func open() (bool, time.Duration) { return true, 0 }

// bucket is as nginx's limit_req is. With queues, that is without nodelay, it holds a burst back to its rate.
func bucket(perMinute, burst int, queues bool) gate {
	interval, full := time.Minute/time.Duration(perMinute), time.Now()
	return func() (bool, time.Duration) {
		backlog := max(time.Until(full), 0)
		if backlog > time.Duration(burst)*interval {
			return false, 0
		}
		full = time.Now().Add(backlog + interval)
		if queues {
			return true, backlog
		}
		return true, 0
	}
}

func fixedWindow(count int, offset time.Duration) gate {
	served := map[time.Time]int{}
	return func() (bool, time.Duration) {
		minute := time.Now().Add(offset).Truncate(time.Minute)
		served[minute]++
		return served[minute] <= count, 0
	}
}

// slidingWindow may count the requests that it refuses too, so that it never admits a client that keeps on asking.
func slidingWindow(count int, countsRefused bool) gate {
	var counted []time.Time
	return func() (bool, time.Duration) {
		admitted := len(counted) < count || time.Since(counted[len(counted)-count]) >= time.Minute
		if admitted || countsRefused {
			counted = append(counted, time.Now())
		}
		return admitted, 0
	}
}

// fadingWindow is as HAProxy's http_req_rate is. It counts every request, and those of the last minute by a falling share.
func fadingWindow(count int) gate {
	var began time.Time
	var present, last int
	return func() (bool, time.Duration) {
		switch age := time.Since(began); {
		case age >= 2*time.Minute:
			began, present, last = time.Now(), 0, 0
		case age >= time.Minute:
			began, present, last = began.Add(time.Minute), 0, present
		}
		present++
		return present+int(float64(last)*(1-time.Since(began).Minutes())) <= count, 0
	}
}

// block shuts a client out for a minute once it is over a limit. Each further request starts that minute anew.
func block(limit gate) gate {
	var until time.Time
	return func() (bool, time.Duration) {
		if admitted, _ := limit(); admitted && !time.Now().Before(until) {
			return true, 0
		}
		until = time.Now().Add(time.Minute)
		return false, 0
	}
}

// outage starts with some request. The host is then down and up in turn, for these lengths of time.
func outage(fromRequest int, lengths ...time.Duration) gate {
	var began time.Time
	requests := 0
	return func() (bool, time.Duration) {
		requests++
		if requests == fromRequest {
			began = time.Now()
		}
		age := time.Since(began)
		for i, length := range lengths {
			if age < length {
				return i%2 == 1, 0
			}
			age -= length
		}
		return true, 0
	}
}

// fault is what a host does with the requests that a gate does not admit.
type fault struct {
	gate   gate
	refuse http.HandlerFunc // nil for silence
}

// mock is a host with faults. It checks that no query comes over ten times, and none during a pause.
type mock struct {
	seed    uint64
	latency time.Duration
	faults  []fault
	flaky   float64         // the share of requests that get 502
	broken  map[string]bool // names that always get 500
	answer  http.HandlerFunc

	// A replayable mock ends a silence with 504, just before our timeout would. Requests
	// that were sent together would time out at the same instant, and so in any order.
	replayable bool

	mu          sync.Mutex
	arrivals    []time.Time
	byName      map[string]int
	pausedUntil time.Time
	hasAnswered bool
}

// chance depends on the seed and the request alone, and not on which goroutine runs first.
func (m *mock) chance(name string) *rand.Rand {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.byName[name]++
	digest := fnv.New64()
	fmt.Fprint(digest, name, m.byName[name])
	return rand.New(rand.NewPCG(m.seed, digest.Sum64()))
}

func (w *world) mock(host string, m *mock) *mock {
	m.byName = map[string]int{}
	w.network.Serve(host, func(rw http.ResponseWriter, r *http.Request) {
		name := path.Base(r.URL.Path)
		random := m.chance(name)
		if m.isPaused() {
			w.Errorf("%s was asked during its pause", host)
		}
		time.Sleep(time.Duration(random.Int64N(int64(time.Millisecond)))) // so that no two arrive at once
		handler, held := m.admit(name, random)
		if almost := records.FetchTimeout - 2*time.Millisecond; m.replayable && held > almost {
			handler, held = testkit.Reply(504), almost
		}
		select {
		case <-time.After(held):
			handler(rw, r)
		case <-r.Context().Done():
		}
		if pause, err := time.ParseDuration(rw.Header().Get("Retry-After") + "s"); err == nil {
			time.AfterFunc(time.Nanosecond, func() { m.pause(pause - time.Nanosecond) }) // requests that were already on their way are no breach
		}
	})
	w.Cleanup(func() {
		for name, sends := range m.byName {
			if sends > 10 {
				w.Errorf("%s was sent to %s %d times", name, host, sends)
			}
		}
	})
	return m
}

func (m *mock) isPaused() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return time.Now().Before(m.pausedUntil)
}

func (m *mock) pause(length time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.pausedUntil = time.Now().Add(length)
}

func (m *mock) admit(name string, random *rand.Rand) (handler http.HandlerFunc, held time.Duration) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.arrivals = append(m.arrivals, time.Now())
	held = m.latency
	for _, f := range m.faults {
		admitted, wait := f.gate()
		switch {
		case admitted:
			held += wait
		case f.refuse == nil:
			return nil, time.Hour
		default:
			return f.refuse, held
		}
	}
	switch {
	case m.broken[name]:
		return testkit.Reply(500), held
	case random.Float64() < m.flaky:
		return testkit.Reply(502), held
	default:
		m.hasAnswered = m.hasAnswered || held < records.FetchTimeout
		return m.answer, held
	}
}
