package batch_test

import (
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/testkit"
)

// Package retry tests the rule itself. These tests are about how it meets the pacer, redirects and registrars.

// failing refuses the requests that have these numbers.
func failing(numbers ...int) gate {
	requests := 0
	return func() (bool, time.Duration) {
		requests++
		return !slices.Contains(numbers, requests), 0
	}
}

func TestOrdinaryHostsCostNoRow(t *testing.T) {
	const second = time.Second
	for name, c := range map[string]struct {
		rows   int
		faults func() []fault
		known  []pacer.Limit
	}{
		"HAProxy":     {rows: 15, faults: func() []fault { return []fault{{fadingWindow(10), testkit.Reply(403)}} }},
		"nginx":       {rows: 20, faults: func() []fault { return []fault{{bucket(10, 10, true), testkit.Reply(503)}} }},
		"two outages": {rows: 40, faults: func() []fault { return []fault{{outage(10, 35*second, 6*second, 35*second), testkit.Reply(502)}} }},
		"a block that changes its status": {rows: 60, faults: func() []fault {
			return []fault{{outage(31, 0, time.Minute, time.Minute), testkit.Reply(502)}, {outage(31, time.Minute), testkit.Reply(403)}}
		}},
		"502s around our own wait": {rows: 20, known: []pacer.Limit{{Count: 10, Span: time.Minute}}, faults: func() []fault {
			return []fault{{failing(9, 10, 11, 12), testkit.Reply(502)}}
		}},
		"a 429 and then a 502": {rows: 30, faults: func() []fault { return []fault{{failing(30), testkit.Reply(429)}, {failing(30), testkit.Reply(502)}} }},
		"a maintenance page":   {rows: 40, faults: func() []fault { return []fault{{outage(10, 20*second), testkit.Respond(200, "<html>")}} }},
		"a redirect to such a page": {rows: 40, faults: func() []fault {
			return []fault{{outage(10, 20*second), testkit.Reply(302, "Location", "http://status/maintenance")}}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				w.options.Records.Pacing.Rates.Limits = map[string][]pacer.Limit{"a": c.known}
				w.serve("status", always(testkit.Respond(200, "<html>")))
				w.mock("a", &mock{faults: c.faults(), answer: record, latency: 20 * time.Millisecond})
				w.run(names("a", c.rows))
				w.want("a", fmt.Sprint("found:", c.rows), -1, anyTime)
			})
		})
	}
}

// seconds returns when a host's requests came.
func (w *world) seconds(host string) string {
	var times []float64
	for _, at := range w.arrivals[host] {
		times = append(times, at.Sub(w.began).Round(100*time.Millisecond).Seconds())
	}
	return fmt.Sprint(times)
}

func TestTheGapHoldsAtTheHostThatFailed(t *testing.T) {
	inWorld(t, func(w *world) {
		w.serve("a", always(redirectTo("dead")))
		w.serve("b", always(redirectTo("dead")))
		w.serve("dead", always(slowly(time.Millisecond, testkit.Reply(502))))
		w.run(names("a", 30), names("b", 30), names("dead", 30))
		w.want("a", "unknown:30", 30, anyTime)
		if got := w.seconds("dead"); got != "[0 0 0 0 1 3 7 23 87]" || w.arrivals["a"][29].Sub(w.began) > 14*time.Second || len(w.summary.GivenUp) != 1 {
			t.Errorf("got %s, and %v; the first host got %s", got, w.summary.GivenUp, w.seconds("a"))
		}
	})
}

func TestRowsThatComeForAHostThatWasGivenUpAreNotSent(t *testing.T) {
	inWorld(t, func(w *world) {
		w.serve("a", always(redirectTo("dead")))
		w.serve("dead", always(testkit.Reply(502)))
		w.run(names("a", 400))
		w.want("a", "unknown:400", 400, 199*time.Second)
		if len(w.arrivals["dead"]) > 9 {
			t.Errorf("got %s", w.seconds("dead"))
		}
	})
}

func TestRowsThatComeAfterALongPauseAreSent(t *testing.T) {
	inWorld(t, func(w *world) {
		w.options.Records.Pacing.Rates.ByHost = map[string]float64{"a": 0.0025}
		w.serve("a", func(n int) http.HandlerFunc { return slowly(time.Duration(n)*time.Second, redirectTo("b")) })
		w.serve("b", func(n int) http.HandlerFunc {
			return map[bool]http.HandlerFunc{true: testkit.Reply(429, "Retry-After", "350"), false: record}[n == 1]
		})
		w.run(names("a", 9))
		w.want("a", "found:5 unknown:4", 9, anyTime)
		w.wantDetail("n0.a", "b has asked for a pause until")
	})
}

func TestAPageThatIsBarredOrPausedCostsOnlyTheRowThatLedThere(t *testing.T) {
	for page, cause := range map[string]string{"http://paused/login": "paused has asked for a pause", "http://barred/login": "--relay-allow"} {
		inWorld(t, func(w *world) {
			w.bar("barred:80")
			w.serve("paused", always(testkit.Reply(429, "Retry-After", "999")))
			w.serve("a", always(func(rw http.ResponseWriter, r *http.Request) {
				map[bool]http.HandlerFunc{true: testkit.Reply(302, "Location", page), false: slowly(5*time.Second, record)}[path.Base(r.URL.Path) == "n0.a"](rw, r)
			}))
			w.run(names("a", 20))
			w.want("a", "found:19 unknown:1", -1, anyTime)
			w.wantDetail("n0.a", cause)
		})
	}
}

func TestARedirectsDelayIsKeptOrRefused(t *testing.T) {
	for delay, want := range map[string]string{"20": "found:8", "301": "unknown:8"} {
		inWorld(t, func(w *world) {
			w.serve("a", always(func(rw http.ResponseWriter, r *http.Request) {
				rw.Header().Set("Retry-After", delay)
				redirectTo("b")(rw, r)
			}))
			w.serve("b", always(record))
			w.run(names("a", 8))
			w.want("a", want, 8, 23*time.Second)
			if got := w.seconds("b"); got != "[]" && got != "[20 20 20 20 20.5 21 21.5 22]" || len(w.summary.Paused) > 0 {
				t.Errorf("got %s, and %v", got, w.summary.Paused)
			}
		})
	}
}

func TestARegistrarsFirstPassLastsWhileRowsCanCome(t *testing.T) {
	inWorld(t, func(w *world) {
		w.options.Registrar = true
		w.options.Records.Pacing.Rates.Limits = map[string][]pacer.Limit{"a": {{Count: 1, Span: 200 * time.Second}}}
		w.serve("a", always(linkTo("http://shop")))
		w.serve("shop", func(n int) http.HandlerFunc {
			return map[bool]http.HandlerFunc{true: testkit.Reply(502), false: registrar}[n == 1]
		})
		w.run(names("a", 3))
		if got := w.seconds("shop"); got != "[0 200 400 403]" {
			t.Errorf("got %s", got)
		}
	})
}

func TestRecordsThatWaitForARegistrarsNextPassDoNotStopTheRun(t *testing.T) {
	for _, shop := range []string{"shop", "a"} {
		inWorld(t, func(w *world) {
			w.options.Registrar = true
			padding := strings.Repeat(" ", 7<<20)
			atShop := outage(1, 40*time.Second)
			serve := always(func(rw http.ResponseWriter, r *http.Request) {
				if !strings.HasPrefix(r.URL.Path, "/shop/") {
					linkTo("http://"+shop+"/shop")(rw, r)
					fmt.Fprint(rw, padding)
					return
				}
				w.mu.Lock()
				isUp, _ := atShop()
				w.mu.Unlock()
				map[bool]http.HandlerFunc{true: registrar, false: testkit.Reply(502)}[isUp](rw, r)
			})
			w.serve("a", serve)
			w.serve("shop", serve)
			w.options.Records.Pacing.Rates.ByHost = map[string]float64{"a": 0.5}
			w.run(names("a", 12))
			for name := range w.outcomes {
				w.wantDetail(name, "NOT lacking")
			}
			w.want("a", "found:12", -1, anyTime)
		})
	}
}

func TestAHostThatDropsEveryReusedConnectionIsNotSlowed(t *testing.T) {
	inWorld(t, func(w *world) {
		w.serve("a", func(n int) http.HandlerFunc {
			return map[bool]http.HandlerFunc{true: testkit.Drop, false: record}[n%3 == 2]
		})
		w.options.Records.Pacing.Rates.Limits = map[string][]pacer.Limit{"a": {{Count: 1, Span: time.Second}}}
		w.run(names("a", 20))
		w.want("a", "found:20", 30, 30*time.Second)
	})
}

func TestAHostThatLimitsByDroppingIsSlowed(t *testing.T) {
	inWorld(t, func(w *world) {
		m := w.mock("a", &mock{faults: []fault{{bucket(30, 0, false), testkit.Drop}}, answer: record})
		w.run(names("a", 200))
		if w.want("a", "found:200", -1, anyTime); len(m.arrivals) > 250 {
			t.Errorf("%d requests", len(m.arrivals))
		}
	})
}

func TestARunEndsWhateverTheHostsRedirectTo(t *testing.T) {
	// Each host passes its own rows to the other, and gives 429 to the other's.
	for _, rows := range lengths {
		inWorld(t, func(w *world) {
			for own, other := range map[string]string{"a": "b", "b": "a"} {
				w.mock(own, &mock{answer: func(rw http.ResponseWriter, r *http.Request) {
					map[bool]http.HandlerFunc{true: redirectTo(other), false: testkit.Reply(429)}[strings.HasSuffix(r.URL.Path, "."+own)](rw, r)
				}})
			}
			w.run(names("a", rows), names("b", rows))
			w.want("a", fmt.Sprint("unknown:", rows), -1, anyTime)
			w.wantDetail("n0.b", "429", "--relay-rate")
		})
	}
	// Each try costs four requests.
	inWorld(t, func(w *world) {
		m := w.mock("a", &mock{answer: func(rw http.ResponseWriter, r *http.Request) {
			switch {
			case path.Base(r.URL.Path) != "n0.a":
				record(rw, r)
			case strings.Count(r.URL.Path, "/again") == 3:
				rw.WriteHeader(http.StatusTooManyRequests)
			default:
				http.Redirect(rw, r, "/again"+r.URL.Path, http.StatusFound)
			}
		}})
		w.run(names("a", 3))
		if w.want("a", "found:2 unknown:1", -1, anyTime); m.byName["n0.a"] != 10 {
			t.Errorf("%d requests", m.byName["n0.a"])
		}
		w.wantDetail("n0.a", "429", "--relay-rate")
	})
}
