package batch_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/internal/command/get/batch"
	"rdap-redirector/internal/command/get/journal"
	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/testkit"
)

// world is registries, and runs against them, on a clock of their own.
type world struct {
	*testing.T
	network *testkit.Network
	options batch.Options
	ctx     context.Context

	mu       sync.Mutex
	arrivals map[string][]time.Time // by host, in the last run

	// Of the last run:
	began    time.Time
	outcomes map[string]report.Outcome // by name
	ends     map[string]time.Duration  // when each host's last row was settled
	summary  batch.Summary
}

func inWorld(t *testing.T, test func(*world)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := &world{T: t, network: testkit.NewNetwork(t), ctx: t.Context()}
		w.options = batch.Options{
			Records:     records.Options{Dial: w.network.Dial, Pacing: pacer.Options{Rates: pacer.Rates{Default: 2}, MaxPause: 5 * time.Minute}},
			KeepRecords: true, Paused: func(pacer.Pause) {}, Progress: func(time.Duration, map[string]time.Time) {}, Warn: func(line string) { t.Error(line) },
		}
		test(w)
		time.Sleep(time.Minute) // for requests in flight
	})
}

// serve gives a handler the number of each request, from 1.
func (w *world) serve(host string, handler func(n int) http.HandlerFunc) {
	w.network.Serve(host, func(rw http.ResponseWriter, r *http.Request) {
		w.mu.Lock()
		w.arrivals[host] = append(w.arrivals[host], time.Now())
		n := len(w.arrivals[host])
		w.mu.Unlock()
		handler(n)(rw, r)
	})
}

func always(handler http.HandlerFunc) func(int) http.HandlerFunc {
	return func(int) http.HandlerFunc { return handler }
}

func record(w http.ResponseWriter, r *http.Request) {
	fmt.Fprintf(w, `{"ldhName": %q, "status": ["active"]}`, path.Base(r.URL.Path))
}

func slowly(latency time.Duration, handler http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(latency)
		handler(w, r)
	}
}

func redirectTo(host string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "http://"+host+r.URL.Path, http.StatusFound)
	}
}

// names returns jobs for n0.HOST, n1.HOST and so on, each to be asked of that host.
func names(host string, count int) (jobs []*batch.Job) {
	for i := range count {
		name := fmt.Sprint("n", i, ".", host)
		jobs = append(jobs, &batch.Job{Path: "/domain/" + name, Target: query.Target{URL: "http://" + host + "/domain/" + name, Domain: name}})
	}
	return jobs
}

func (w *world) run(lists ...[]*batch.Job) {
	w.Helper()
	w.mu.Lock()
	w.began, w.arrivals, w.outcomes, w.ends = time.Now(), map[string][]time.Time{}, map[string]report.Outcome{}, map[string]time.Duration{}
	w.mu.Unlock()
	jobs := slices.Concat(lists...)
	var rows []string
	for i, job := range jobs {
		job.Rows, rows = []int{i}, append(rows, path.Base(job.Path))
	}
	w.options.Settle = func(indexes []int, outcome report.Outcome) error {
		name := rows[indexes[0]]
		if _, twice := w.outcomes[name]; twice {
			w.Errorf("%s is settled twice", name)
		}
		w.outcomes[name], w.ends[strings.TrimPrefix(path.Ext(name), ".")] = outcome, time.Since(w.began)
		return nil
	}
	w.options.Rows = len(rows)
	w.summary = testkit.Must(batch.Run(w.ctx, jobs, w.options))
	if len(w.outcomes) != len(rows) {
		w.Errorf("%d of %d rows are settled", len(w.outcomes), len(rows))
	}
}

// anyTime is for a test that makes no claim on time.
const anyTime = 24 * time.Hour

// want checks a host's results, its requests unless that is negative, and that its last row took no longer than a time.
func (w *world) want(host, results string, requests int, within time.Duration) {
	w.Helper()
	w.mu.Lock()
	defer w.mu.Unlock()
	counts := map[report.Result]int{}
	for name, outcome := range w.outcomes {
		if strings.HasSuffix(name, "."+host) {
			counts[outcome.Result]++
		}
	}
	if got := strings.Trim(fmt.Sprint(counts), "map[]"); got != results || requests >= 0 && len(w.arrivals[host]) != requests || w.ends[host] > within {
		w.Errorf("%s: got %s with %d requests in %v, want %s with %d in %v; the first says %q",
			host, got, len(w.arrivals[host]), w.ends[host], results, requests, within, w.outcomes["n0."+host].Detail)
	}
}

func (w *world) wantDetail(name string, phrases ...string) {
	w.Helper()
	testkit.WantText(w.T, w.outcomes[name].Detail, phrases...)
}

func TestHostsAreAskedSideBySideEachAtItsOwnPace(t *testing.T) {
	inWorld(t, func(w *world) {
		w.options.Records.Pacing.Rates.Limits = map[string][]pacer.Limit{"limited": {{Count: 10, Span: time.Minute}}}
		w.serve("busy", always(record))
		w.serve("slow", always(slowly(3*time.Second, testkit.Reply(404))))
		w.serve("limited", always(record))
		w.serve("referring", func(n int) http.HandlerFunc {
			return map[bool]http.HandlerFunc{true: redirectTo("limited"), false: record}[n <= 20]
		})
		w.run(names("limited", 10), names("referring", 100), names("slow", 100), names("busy", 200))
		w.want("busy", "found:200", 200, 99*time.Second)
		w.want("slow", "not-found:100", 100, 52*time.Second)
		w.want("limited", "found:10", 30, 125*time.Second)
		w.want("referring", "found:100", 100, 125*time.Second)
		if last := w.arrivals["referring"][99].Sub(w.began); last > 49*time.Second {
			w.Errorf("rows that wait for another host held up their own, for %v", last)
		}
		for i, arrival := range w.arrivals["limited"][10:] {
			if arrival.Sub(w.arrivals["limited"][i]) < time.Minute {
				w.Errorf("request %d broke the limit", i+11)
			}
		}
	})
}

func TestAHostThatOnlyRedirectsMayPauseOften(t *testing.T) {
	inWorld(t, func(w *world) {
		w.serve("a", func(n int) http.HandlerFunc {
			return map[bool]http.HandlerFunc{true: testkit.Reply(429), false: redirectTo("b")}[n%5 == 0]
		})
		w.serve("b", always(record))
		w.run(names("a", 40))
		w.want("a", "found:40", -1, time.Hour)
	})
}

func TestWaitingIsBounded(t *testing.T) {
	inWorld(t, func(w *world) {
		var shown []string
		w.options.Progress = func(_ time.Duration, pauses map[string]time.Time) {
			for host := range pauses {
				shown = append(shown, host)
			}
		}
		w.serve("quota", func(n int) http.HandlerFunc {
			return map[bool]http.HandlerFunc{true: record, false: testkit.Reply(429, "Retry-After", "301")}[n <= 10]
		})
		w.serve("never", always(slowly(time.Millisecond, testkit.Reply(429, "Retry-After", "100"))))
		w.serve("forbidding", always(slowly(time.Millisecond, testkit.Reply(403))))
		w.serve("good", always(record))
		w.run(names("quota", 1000), names("never", 1000), names("forbidding", 1000), names("good", 10))
		w.want("quota", "found:10 unknown:990", 11, 4*time.Second)
		w.want("never", "unknown:1000", 4+2, 201*time.Second)
		w.want("forbidding", "unknown:1000", 4+5, 88*time.Second)
		w.want("good", "found:10", 10, 4*time.Second)
		w.wantDetail("n999.quota", "quota has asked for a pause until 2000-01-01T00:05:05Z", "after that may help")
		w.wantDetail("n999.never", "given up, as 3 requests in a row failed, the last with: it answered 429", "may help")
		if w.summary.Paused["quota"].Until.IsZero() || !w.summary.Paused["never"].Until.IsZero() || len(w.summary.GivenUp) != 2 || !slices.Contains(shown, "never") || slices.Contains(shown, "quota") {
			w.Errorf("got %+v", w.summary)
		}
	})
}

func TestOneQueryThatAlwaysDrawsAPauseCostsNoOther(t *testing.T) {
	inWorld(t, func(w *world) {
		w.network.Serve("a", func(rw http.ResponseWriter, r *http.Request) {
			map[bool]http.HandlerFunc{true: testkit.Reply(429), false: record}[path.Base(r.URL.Path) == "n5.a"](rw, r)
		})
		w.run(names("a", 30))
		w.want("a", "found:29 unknown:1", -1, anyTime)
	})
}

func TestWhatASingleLookupTriesOnceMore(t *testing.T) {
	for name, c := range map[string]struct {
		fault    http.HandlerFunc
		requests int
		help     string
	}{
		"500": {testkit.Reply(500), 2, "may help"}, "503": {testkit.Reply(503), 2, "may help"}, "timeout": {testkit.Hang, 2, "may help"},
		"drop": {testkit.Drop, 2, "may help"}, "cut": {testkit.Respond(200, "{", "Content-Length", "9"), 2, "may help"},
		"a page under 200": {testkit.Respond(200, "<html>"), 2, "may help"}, "204": {testkit.Reply(204), 2, "may help"}, "other JSON": {testkit.Respond(200, "[]"), 1, "unlikely"},
		"403": {testkit.Reply(403), 2, "--relay-rate"}, "400": {testkit.Reply(400), 1, "unlikely"}, "a page": {testkit.Respond(404, "<html>"), 1, "unlikely"},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, func(w *world) {
				w.serve("once", func(n int) http.HandlerFunc { return map[bool]http.HandlerFunc{true: c.fault, false: record}[n == 1] })
				w.serve("always", always(c.fault))
				w.run(names("once", 1), names("always", 1))
				w.want("once", []string{"unknown:1", "found:1"}[c.requests-1], c.requests, 14*time.Second)
				w.want("always", "unknown:1", c.requests, map[bool]time.Duration{true: 24 * time.Second, false: 4 * time.Second}[name == "timeout"])
				w.wantDetail("n0.always", c.help)
				if tries := w.arrivals["once"]; len(tries) == 2 && tries[1].Sub(tries[0]) < 3*time.Second {
					w.Error("the second try came at once")
				}
			})
		})
	}
}

func TestADeadHostIsGivenUpSoon(t *testing.T) {
	for _, rate := range []float64{0, 2} {
		inWorld(t, func(w *world) {
			w.options.Records.Pacing.Rates.Default = rate
			w.serve("hanging", always(testkit.Hang))
			w.serve("broken", always(testkit.Reply(500)))
			w.serve("dropping", always(testkit.Drop))
			w.serve("referring", always(redirectTo("other")))
			w.serve("other", always(testkit.Hang))
			w.run(names("hanging", 1000), names("broken", 1000), names("closed", 1000), names("dropping", 1000), names("referring", 100))
			for _, host := range []string{"broken", "closed", "dropping"} {
				w.want(host, "unknown:1000", -1, 88*time.Second)
			}
			w.want("hanging", "unknown:1000", 8+5, 123*time.Second)
			w.want("referring", "unknown:100", -1, 123*time.Second)
			w.wantDetail("n99.referring", "other was given up, as 6 requests in a row failed, the last with: no whole answer")
			w.wantDetail("n999.closed", "closed", "connection refused", "may help")
			if sent := len(w.arrivals["broken"]) + len(w.arrivals["hanging"]) + len(w.arrivals["other"]); sent > 3*(8+5) {
				w.Errorf("%d requests", sent)
			}
		})
	}
}

func TestASuspendedProcessGivesNoHostUp(t *testing.T) {
	for _, length := range []time.Duration{25 * time.Second, 55 * time.Second} {
		inWorld(t, func(w *world) {
			w.serve("slow", func(int) http.HandlerFunc { // what is in flight at the suspension times out at its end
				if since := time.Since(w.began); since > 10*time.Second && since < 10*time.Second+length {
					return testkit.Hang
				}
				return slowly(4*time.Second, record)
			})
			w.run(names("slow", 100))
			w.want("slow", "found:100", -1, anyTime)
		})
	}
}

func TestAHostThatHasAnsweredOftenIsWaitedForLonger(t *testing.T) {
	inWorld(t, func(w *world) {
		w.serve("window", func(n int) http.HandlerFunc {
			return map[bool]http.HandlerFunc{true: record, false: testkit.Reply(403)}[n <= 100 || time.Since(w.began) > 5*time.Minute]
		})
		w.serve("ban", func(n int) http.HandlerFunc {
			return map[bool]http.HandlerFunc{true: record, false: testkit.Reply(403)}[n <= 19]
		})
		w.run(names("window", 150), names("ban", 150))
		w.want("window", "found:150", -1, anyTime)
		w.want("ban", "found:19 unknown:131", 19+8, 4*time.Minute)
	})
}

func TestAMaxPauseOfUnderAMinuteWaitsForNoRestOfOurs(t *testing.T) {
	for maxPause, want := range map[time.Duration]string{time.Minute - 1: "found:2 unknown:1", time.Minute: "found:3"} {
		inWorld(t, func(w *world) {
			w.options.Records.Pacing.MaxPause = maxPause
			w.serve("a", func(n int) http.HandlerFunc {
				return map[bool]http.HandlerFunc{true: record, false: slowly(time.Millisecond, testkit.Reply(403))}[n <= 2 || time.Since(w.began) > time.Minute]
			})
			w.serve("forbidding", always(testkit.Reply(403)))
			w.serve("asking", func(int) http.HandlerFunc {
				return map[bool]http.HandlerFunc{true: record, false: testkit.Reply(429, "Retry-After", "5")}[time.Since(w.began) > 30*time.Second]
			})
			w.run(names("a", 3))
			w.want("a", want, -1, maxPause+8*time.Second)
			w.run(names("forbidding", 50), names("asking", 50))
			w.want("forbidding", "unknown:50", -1, map[bool]time.Duration{true: 24 * time.Second, false: 88 * time.Second}[maxPause < time.Minute])
			w.want("asking", "found:50", -1, anyTime)
		})
	}
}

func linkTo(host string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `{"ldhName": %q, "status": ["the registry's"], "links": [{"rel": "related", "href": "%s%s"}]}`, path.Base(r.URL.Path), host, r.URL.Path)
	}
}

func registrar(w http.ResponseWriter, r *http.Request) {
	fmt.Fprintf(w, `{"ldhName": %q, "status": ["the registrar's"], "events": [{"eventAction": "expiration", "eventDate": "2030-01-01"}]}`, path.Base(r.URL.Path))
}

func TestTheRegistrarFillsWhatTheRegistryLeftEmpty(t *testing.T) {
	inWorld(t, func(w *world) {
		w.serve("shop", always(registrar))
		w.serve("lost", always(testkit.Reply(404)))
		w.serve("wrong", always(testkit.Respond(200, `{"ldhName": "other.zz"}`)))
		for host, link := range map[string]string{"a": "http://shop", "b": "http://lost", "c": "http://wrong", "d": "http://closed", "e": "ftp://shop"} {
			w.serve(host, always(linkTo(link)))
		}
		w.serve("thick", always(record))
		w.run(names("a", 1))
		if got := w.outcomes["n0.a"]; got.Facts["expires"] != nil || got.RegistrarRecord != nil || len(w.arrivals["shop"]) > 0 {
			w.Errorf("unasked: %+v", got)
		}

		w.options.Registrar = true
		w.options.Records.Pacing.Rates.ByHost = map[string]float64{"shop": 0.1}
		w.run(names("a", 50), names("b", 1), names("c", 1), names("d", 1), names("e", 1), names("thick", 1))
		w.want("a", "found:50", 50, 470*time.Second)
		if got := w.outcomes["n49.a"]; fmt.Sprint(got.Facts.Text("expires"), got.Facts["status"], got.URL, got.Detail) != "2030-01-01[the registry's]http://a/domain/n49.a" ||
			!strings.Contains(string(got.RegistrarRecord), "registrar's") || !strings.Contains(string(got.Record), "registry's") || w.arrivals["a"][49].Sub(w.began) > 24*time.Second {
			w.Errorf("got %+v", got)
		}
		for host, cause := range map[string]string{"b": "answered 404", "c": "other.zz", "d": "connection refused", "e": "was not followed"} {
			w.want(host, "found:1", 1, anyTime)
			w.wantDetail("n0."+host, "The registrar's record is lacking", cause)
		}
		w.wantDetail("n0.thick", "NOT lacking")
	})
}

func TestRecordsThatWaitForARegistrarAreBounded(t *testing.T) {
	inWorld(t, func(w *world) {
		w.options.Registrar = true
		w.options.Records.Pacing.Rates.ByHost = map[string]float64{"shop": 0.01}
		w.serve("shop", always(registrar))
		padding := strings.Repeat(" ", 7<<20)
		w.serve("a", always(func(rw http.ResponseWriter, r *http.Request) {
			linkTo("http://shop")(rw, r)
			fmt.Fprint(rw, padding)
		}))
		w.run(names("a", 14))
		w.want("a", "found:14", 14, time.Hour)
		if soon := slices.IndexFunc(w.arrivals["a"], func(at time.Time) bool { return at.Sub(w.began) > time.Minute }); soon < 7 {
			w.Errorf("the registry was held back after %d records; -1 is never", soon)
		}
	})
}

func TestALaterRunAsksOnlyForTheRest(t *testing.T) {
	dir := t.TempDir()
	inWorld(t, func(w *world) {
		resume := func(lists ...[]*batch.Job) {
			w.options.Journal = testkit.Must(journal.Open(dir))
			defer func() { _ = w.options.Journal.Close() }()
			w.run(lists...)
		}
		w.serve("a", always(linkTo("http://shop")))
		w.serve("shop", always(registrar))
		w.serve("free", always(testkit.Reply(404)))
		interrupted, cancel := context.WithTimeout(w.Context(), 3200*time.Millisecond)
		defer cancel()
		w.ctx = interrupted
		resume(names("a", 30), names("free", 3))
		w.want("a", "found:10 unknown:20", 10, 3200*time.Millisecond)
		w.wantDetail("n29.a", "interrupted", "may help")
		first := w.outcomes["n0.a"]

		time.Sleep(time.Hour)
		w.ctx = w.Context()
		resume(names("a", 30), names("free", 3))
		w.want("a", "found:30", 20, time.Minute)
		w.want("free", "not-found:3", 0, 0)
		if again := w.outcomes["n0.a"]; !again.Fetched.Equal(first.Fetched) || again.Facts["status"][0] != first.Facts["status"][0] || w.summary.Kept != 13 || w.summary.Newest.Sub(w.summary.Oldest) < 3*time.Second {
			w.Errorf("got %+v and %+v", again, w.summary)
		}

		w.options.Registrar = true
		for _, requests := range []int{30, 0} {
			resume(names("a", 30))
			w.want("a", "found:30", 0, time.Minute)
			if got := w.outcomes["n0.a"]; len(w.arrivals["shop"]) != requests || got.Record == nil || got.RegistrarRecord == nil {
				w.Errorf("%d requests to the registrar, and %+v", len(w.arrivals["shop"]), got)
			}
		}

		free := names("free", 3)
		free[0].Target.URL = "http://a/domain/n0.free" // its server has been corrected
		free[1].Target.InsteadOf404 = refusal.New(http.StatusServiceUnavailable, refusal.DataNotLoaded, "A layer is missing.", "Wait.")
		resume(free)
		w.want("free", "found:1 not-found:1 unknown:1", 1, time.Minute)
	})
}

func TestAnOutputThatFailsEndsTheRun(t *testing.T) {
	inWorld(t, func(w *world) {
		w.arrivals = map[string][]time.Time{}
		w.serve("a", always(record))
		w.options.Settle = func([]int, report.Outcome) error { return errors.New("full") }
		_, err := batch.Run(w.Context(), names("a", 100), w.options)
		time.Sleep(time.Minute)
		w.mu.Lock()
		defer w.mu.Unlock()
		if err == nil || len(w.arrivals["a"]) > 4 {
			w.Errorf("got %v after %d requests", err, len(w.arrivals["a"]))
		}
	})
}
