package batch_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/testkit"
)

// The sweep runs lists against hosts whose faults are drawn from a seed. To replay one that fails, name it:
//
//	go test ./internal/command/get/batch -run 'TestNoMixOfFaultsLosesARow/^seed_17$'
var seeds = flag.Int("seeds", 2*3*12*12, "how many lists the sweep runs")

var (
	lengths = []int{3, 4, 7, 11, 12, 15, 16, 21, 30, 45, 70, 120}

	limits = []struct {
		name string
		gate func(*rand.Rand) gate
	}{
		{"no limit", func(*rand.Rand) gate { return open }},
		{"10 a minute, evenly", func(*rand.Rand) gate { return bucket(10, 0, false) }},
		{"30 a minute, evenly", func(*rand.Rand) gate { return bucket(30, 0, false) }},
		{"15 a minute after 20", func(*rand.Rand) gate { return bucket(15, 20, false) }},
		{"a queue at 10 a minute", func(*rand.Rand) gate { return bucket(10, 10, true) }},
		{"a queue at 1 a second", func(*rand.Rand) gate { return bucket(60, 20, true) }},
		{"10 in each minute", func(r *rand.Rand) gate { return fixedWindow(10, time.Duration(r.IntN(60))*time.Second) }},
		{"10 in any minute", func(*rand.Rand) gate { return slidingWindow(10, false) }},
		{"10 in any minute, with the refused", func(*rand.Rand) gate { return slidingWindow(10, true) }},
		{"10 in a fading minute", func(*rand.Rand) gate { return fadingWindow(10) }},
		{"30 in a fading minute", func(*rand.Rand) gate { return fadingWindow(30) }},
		{"a block beyond 20 a minute", func(*rand.Rand) gate { return block(slidingWindow(20, false)) }},
	}

	refusals = map[string]http.HandlerFunc{
		"403": testkit.Reply(403), "429": testkit.Reply(429), "Retry-After": testkit.Reply(429, "Retry-After", "1"),
		"502": testkit.Reply(502), "silence": nil, "a drop": testkit.Drop, "a page": testkit.Respond(200, "<html>"),
	}

	// Each way returns the host that has the faults, and its answer.
	ways = []func(w *world) (string, http.HandlerFunc){
		func(*world) (string, http.HandlerFunc) { return "a", record },
		func(w *world) (string, http.HandlerFunc) {
			w.options.Registrar = true
			w.mock("a", &mock{answer: linkTo("http://shop")})
			return "shop", registrar
		},
		func(w *world) (string, http.HandlerFunc) {
			w.mock("a", &mock{answer: redirectTo("other")})
			return "other", record
		},
	}
)

// runSeed takes every way, limit and length in turn. It draws the rest.
func runSeed(w *world, seed int) *mock {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	someRefusal := func() (string, http.HandlerFunc) {
		name := slices.Sorted(maps.Keys(refusals))[random.IntN(len(refusals))]
		return name, refusals[name]
	}
	host, answer := ways[seed%len(ways)](w)
	limit, rows := limits[seed/len(ways)%len(limits)], lengths[seed/len(ways)/len(limits)%len(lengths)]
	by, refuse := someRefusal()
	m := &mock{seed: uint64(seed), answer: answer, latency: time.Duration(1+random.IntN(400)) * time.Millisecond, broken: map[string]bool{}, replayable: true}
	m.faults = []fault{{limit.gate(random), refuse}}
	w.Logf("%d rows at %s: %s, by %s", rows, host, limit.name, by)

	pacing := &w.options.Records.Pacing
	if random.IntN(3) == 0 {
		by, refuse := someRefusal()
		from, length := 1+random.IntN(rows), time.Duration(1+random.IntN(59))*time.Second
		m.faults = slices.Insert(m.faults, 0, fault{outage(from, length), refuse})
		w.Logf("an outage of %v from request %d, by %s", length, from, by)
	}
	if random.IntN(3) == 0 {
		m.flaky = 0.05
		w.Log("5% of 502s")
	}
	if random.IntN(3) == 0 {
		first := random.IntN(rows - rows/20 + 1)
		for row := first; row < first+rows/20; row++ {
			m.broken[fmt.Sprint("n", row, ".a")] = true
		}
		w.Logf("%d broken names", len(m.broken))
	}
	known := pacer.Limit{Count: 10 + random.IntN(20), Span: time.Minute}
	isKnown := random.IntN(4) == 0
	if isKnown {
		pacing.Rates.Limits = map[string][]pacer.Limit{host: {known}}
		w.Logf("a known limit of %v", known)
	}
	if random.IntN(4) == 0 {
		pacing.Rates.Default = 0
		w.Log("no rate")
	}

	w.options.Random, pacing.Random = random.IntN, rand.New(rand.NewPCG(uint64(seed), 1))
	w.mock(host, m)
	w.run(names("a", rows))
	m.mu.Lock()
	defer m.mu.Unlock()
	// The one loss that the rule accepts: an outage at the very start, and then by chance a 502 after the last wait.
	if lasted := m.arrivals[len(m.arrivals)-1].Sub(m.arrivals[0]); m.flaky > 0 && !m.hasAnswered && lasted > time.Minute {
		return m
	}
	for name, outcome := range w.outcomes {
		if isWhole := outcome.Result == report.Found && !strings.Contains(outcome.Detail, "lacking"); isWhole == m.broken[name] {
			w.Errorf("%s is %s: %s", name, outcome.Result, outcome.Detail)
		}
	}
	for i := known.Count; isKnown && i < len(m.arrivals); i++ {
		if m.arrivals[i].Sub(m.arrivals[i-known.Count]) < known.Span {
			w.Errorf("request %d broke the known limit", i+1)
		}
	}
	return m
}

func TestNoMixOfFaultsLosesARow(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			inWorld(t, func(w *world) { runSeed(w, seed) })
		})
	}
}

func TestASeedReplays(t *testing.T) {
	for seed := 300; seed < 336; seed++ {
		var runs [2][]time.Time
		for i := range runs {
			inWorld(t, func(w *world) { runs[i] = runSeed(w, seed).arrivals })
		}
		if !slices.Equal(runs[0], runs[1]) {
			t.Errorf("seed %d: the requests came at other times", seed)
		}
	}
}
