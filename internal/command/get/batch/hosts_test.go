package batch_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"rdap-redirector/internal/command/get/batch"
	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/testkit"
)

// These tests run every kind of host with every length of list. Each length has a host of its own, and all run side by side.

const longestList = 120

var refusals = map[string]http.HandlerFunc{
	"403, 422 or 503": func(w http.ResponseWriter, r *http.Request) {
		w.WriteHeader([]int{403, 422, 503}[r.Host[len(r.Host)-1]%3])
	},
	"a drop": testkit.Drop, "429": testkit.Reply(429), "Retry-After": testkit.Reply(429, "Retry-After", "1"),
}

// someRefusal takes each kind in turn.
func someRefusal(rows int) http.HandlerFunc {
	return refusals[slices.Sorted(maps.Keys(refusals))[rows%len(refusals)]]
}

// tally is what a mock has seen.
type tally struct {
	sync.Mutex
	requests, refused int
	byQuery           map[string]int
	pausedUntil       time.Time
}

// mock serves a host that gives a refusal whenever admits says no. It checks that no query comes over ten times, and none during a pause.
func (w *world) mock(host string, latency time.Duration, admits func(name string) bool, answer, refuse http.HandlerFunc) *tally {
	seen := &tally{byQuery: map[string]int{}}
	w.network.Serve(host, func(rw http.ResponseWriter, r *http.Request) {
		seen.Lock()
		name := path.Base(r.URL.Path)
		seen.requests++
		if seen.byQuery[name]++; seen.byQuery[name] > 10 {
			w.Errorf("%s was sent to %s %d times", name, host, seen.byQuery[name])
		}
		if time.Now().Before(seen.pausedUntil) {
			w.Errorf("%s was asked during its pause", host)
		}
		admitted := admits(name)
		if !admitted {
			seen.refused++
		}
		seen.Unlock()
		time.Sleep(latency)
		map[bool]http.HandlerFunc{true: answer, false: refuse}[admitted](rw, r)
		if pause, err := time.ParseDuration(rw.Header().Get("Retry-After") + "s"); err == nil {
			time.AfterFunc(time.Nanosecond, func() { // requests that were already on their way are no breach
				seen.Lock()
				defer seen.Unlock()
				seen.pausedUntil = time.Now().Add(pause - time.Nanosecond)
			})
		}
	})
	return seen
}

// A limit returns a new host's rule, and the time that some rows need under it.
type limit func(random *rand.Rand, rows int) (admits func(string) bool, needs time.Duration)

// bucket is as nginx's limit_req is.
func bucket(perMinute, burst int) limit {
	return func(_ *rand.Rand, rows int) (func(string) bool, time.Duration) {
		interval, full := time.Minute/time.Duration(perMinute), time.Now()
		return func(string) bool {
			if time.Until(full) > time.Duration(burst-1)*interval {
				return false
			}
			full = time.Now().Add(max(time.Until(full), 0) + interval)
			return true
		}, time.Duration(max(rows-burst, 0)) * interval
	}
}

func fixedWindow(count int) limit {
	return func(random *rand.Rand, rows int) (func(string) bool, time.Duration) {
		served, offset := map[int64]int{}, random.Int64N(60)
		return func(string) bool {
			served[(time.Now().Unix()+offset)/60]++
			return served[(time.Now().Unix()+offset)/60] <= count
		}, time.Duration((rows-1)/count) * time.Minute
	}
}

// slidingWindow may count the requests that it refuses too, so that it never admits a client that keeps on asking.
func slidingWindow(count int, countsRefused bool) limit {
	return func(_ *rand.Rand, rows int) (func(string) bool, time.Duration) {
		var counted []time.Time
		return func(string) bool {
			admitted := len(counted) < count || time.Since(counted[len(counted)-count]) >= time.Minute
			if admitted || countsRefused {
				counted = append(counted, time.Now())
			}
			return admitted
		}, time.Duration((rows-1)/count) * time.Minute
	}
}

// away admits nothing for a time, from some row on.
func away(length time.Duration) limit {
	return func(random *rand.Rand, rows int) (func(string) bool, time.Duration) {
		var back time.Time
		left := random.IntN(rows)
		return func(string) bool {
			if left--; left == -1 {
				back = time.Now().Add(length)
			}
			return !time.Now().Before(back)
		}, length
	}
}

var limits = map[string]limit{
	"10 a minute, evenly": bucket(10, 1), "30 a minute, evenly": bucket(30, 1), "1 a second": bucket(60, 1), "15 a minute after 20": bucket(15, 20),
	"10 in each minute": fixedWindow(10), "20 in each minute": fixedWindow(20),
	"10 in any minute": slidingWindow(10, false), "10 in any minute, with the refused": slidingWindow(10, true),
	"away for 5 s": away(5 * time.Second), "away for 59 s": away(59 * time.Second),
}

func atOurPace(requests int) time.Duration {
	return time.Duration(requests) * time.Second / pacer.UsualRate
}

func lengthsFrom(shortest int) (lengths []int) {
	for rows := shortest; rows <= longestList; rows++ {
		lengths = append(lengths, rows)
	}
	return lengths
}

// sweep runs one list for each length, at the host that serve has set up, and then calls the check that serve has returned.
func sweep(t *testing.T, name string, lengths []int, serve func(w *world, random *rand.Rand, host string, rows int) (check func())) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		inWorld(t, func(w *world) {
			var lists [][]*batch.Job
			var checks []func()
			for _, rows := range lengths {
				host := fmt.Sprint("rows", rows)
				lists, checks = append(lists, names(host, rows)), append(checks, serve(w, rand.New(rand.NewPCG(uint64(rows), 1)), host, rows))
			}
			w.run(lists...)
			for _, check := range checks {
				check()
			}
		})
	})
}

func someLatency(random *rand.Rand) time.Duration {
	return time.Duration(1+random.IntN(400)) * time.Millisecond
}

func TestALimitThatWeDoNotKnowLosesNoRow(t *testing.T) {
	for kind, limit := range limits {
		for status, refuse := range refusals {
			sweep(t, kind+", with "+status, append(lengthsFrom(3), 1000), func(w *world, random *rand.Rand, host string, rows int) func() {
				admits, needs := limit(random, rows)
				seen := w.mock(host, someLatency(random), admits, record, refuse)
				return func() {
					w.want(host, fmt.Sprint("found:", rows), -1, 2*max(needs, atOurPace(rows))+3*time.Minute)
					if rows == 1000 && seen.refused*4 >= seen.requests {
						w.Errorf("%d of %d requests were refused", seen.refused, seen.requests)
					}
				}
			})
		}
	}
}

func TestALimitLosesNoRowOnOtherWaysToTheHost(t *testing.T) {
	for way, prepare := range map[string]func(w *world, host string) (limited string, answer http.HandlerFunc){
		"at a registrar": func(w *world, host string) (string, http.HandlerFunc) {
			w.options.Registrar = true
			w.serve(host, always(linkTo("http://shop."+host)))
			return "shop." + host, registrar
		},
		"after a redirect": func(w *world, host string) (string, http.HandlerFunc) {
			w.serve(host, always(redirectTo("other."+host)))
			return "other." + host, record
		},
	} {
		for kind, limit := range limits {
			sweep(t, way+", "+kind, lengthsFrom(3), func(w *world, random *rand.Rand, host string, rows int) func() {
				limited, answer := prepare(w, host)
				admits, needs := limit(random, rows)
				w.mock(limited, someLatency(random), admits, answer, someRefusal(rows))
				return func() {
					w.want(host, fmt.Sprint("found:", rows), -1, 2*max(needs, atOurPace(rows))+3*time.Minute)
					for i := range rows {
						w.wantDetail(fmt.Sprint("n", i, ".", host), "NOT lacking")
					}
				}
			})
		}
	}
}

func TestALimitLosesNoRowWhenWeKeepNoPace(t *testing.T) {
	for kind, limit := range limits {
		sweep(t, kind, lengthsFrom(3)[:50], func(w *world, random *rand.Rand, host string, rows int) func() {
			w.options.Records.Pacing.Rates.Default = 0
			admits, _ := limit(random, rows)
			w.mock(host, someLatency(random), admits, record, someRefusal(rows))
			return func() { w.want(host, fmt.Sprint("found:", rows), -1, time.Hour) }
		})
	}
}

func TestAnOutageOfUnderAMinuteLosesNoRow(t *testing.T) {
	for name, fault := range map[string]http.HandlerFunc{
		"502": testkit.Reply(502), "no answer": testkit.Hang, "a page with Retry-After": testkit.Respond(200, "<html>", "Retry-After", "5"),
	} {
		sweep(t, name, lengthsFrom(3), func(w *world, random *rand.Rand, host string, rows int) func() {
			admits, _ := away(59*time.Second)(random, rows)
			w.mock(host, someLatency(random), admits, record, fault)
			return func() { w.want(host, fmt.Sprint("found:", rows), -1, 2*atOurPace(rows)+3*time.Minute) }
		})
	}
}

func TestAQuerysOwnFailureCostsOnlyItsRow(t *testing.T) {
	faults := map[string]http.HandlerFunc{"403": testkit.Reply(403), "500": testkit.Reply(500), "a drop": testkit.Drop, "no answer": testkit.Hang}
	for fault, fail := range faults {
		for place, isBad := range map[string]func(row, rows int) bool{
			"first":  func(row, rows int) bool { return row < rows/20 },
			"middle": func(row, rows int) bool { return row >= rows/2 && row < rows/2+rows/20 },
			"last":   func(row, rows int) bool { return row >= rows-rows/20 },
			"spread": func(row, _ int) bool { return row%20 == 19 },
		} {
			sweep(t, fault+", "+place, append(lengthsFrom(20), 500, 1000), func(w *world, random *rand.Rand, host string, rows int) func() {
				w.options.Paused = func(pause pacer.Pause) { w.Errorf("got %+v", pause) }
				seen := w.mock(host, someLatency(random), func(name string) bool {
					var row int
					_, _ = fmt.Sscanf(name, "n%d.", &row)
					return !isBad(row, rows)
				}, record, fail)
				return func() {
					turns := atOurPace(seen.requests)
					if fault == "no answer" { // each holds one of eight places for ten seconds
						turns += time.Duration(seen.refused) * 10 * time.Second / 8
					}
					w.want(host, fmt.Sprintf("found:%d unknown:%d", rows-rows/20, rows/20), -1, turns+4*time.Minute)
					if cause := w.summary.GivenUp[host]; cause != "" {
						w.Errorf("%s was given up, as %s", host, cause)
					}
				}
			})
		}
	}
}

func never(string) bool { return false }

func TestAHostThatRefusesEverythingIsSoonLeftAlone(t *testing.T) {
	faults := map[string]http.HandlerFunc{
		"a page under 200": testkit.Respond(200, "<html>", "Retry-After", "30"), "a page under 404": testkit.Respond(404, "<html>", "Retry-After", "2"),
	}
	maps.Copy(faults, refusals)
	for name, refuse := range faults {
		for _, rate := range []float64{0, 2} {
			sweep(t, fmt.Sprint(name, " at ", rate), lengthsFrom(1), func(w *world, random *rand.Rand, host string, rows int) func() {
				w.options.Records.Pacing.Rates.Default, w.options.Registrar = rate, true
				refusing, results := host, fmt.Sprint("unknown:", rows)
				if rows%2 == 0 {
					refusing, results = "shop."+host, fmt.Sprint("found:", rows)
					w.serve(host, always(linkTo("http://"+refusing)))
				}
				seen := w.mock(refusing, someLatency(random), never, nil, refuse)
				return func() {
					w.want(host, results, -1, 4*time.Minute)
					w.wantDetail("n0."+host, "--relay-rate", "NOT asked for a pause")
					if seen.requests > 24 {
						w.Errorf("%s got %d requests", refusing, seen.requests)
					}
				}
			})
		}
	}
}

func TestARunEndsWhateverTheHostsRedirectTo(t *testing.T) {
	// Each host passes its own rows to the other, and gives 429 to the other's.
	sweep(t, "to each other", lengthsFrom(1), func(w *world, random *rand.Rand, host string, rows int) func() {
		if rows%2 == 1 {
			for own, other := range map[string]string{host: fmt.Sprint("rows", rows+1), fmt.Sprint("rows", rows+1): host} {
				w.mock(own, someLatency(random), func(name string) bool { return strings.HasSuffix(name, "."+own) }, redirectTo(other), testkit.Reply(429))
			}
		}
		return func() { w.want(host, fmt.Sprint("unknown:", rows), -1, time.Hour) }
	})
	// Each try costs four requests to one host, and another row is answered between any two tries.
	inWorld(t, func(w *world) {
		seen := w.mock("a", time.Millisecond, func(name string) bool { return name != "n0.a" }, record, func(rw http.ResponseWriter, r *http.Request) {
			if strings.Count(r.URL.Path, "/again") == 3 {
				rw.WriteHeader(http.StatusTooManyRequests)
				return
			}
			http.Redirect(rw, r, "/again"+r.URL.Path, http.StatusFound)
		})
		w.run(names("a", 3))
		w.want("a", "found:2 unknown:1", -1, 10*time.Minute)
		if got := w.outcomes["n0.a"]; seen.byQuery["n0.a"] != 10 || got.Result != report.Unknown {
			w.Errorf("got %+v after %d requests", got, seen.byQuery["n0.a"])
		}
		w.wantDetail("n0.a", "--relay-rate")
	})
}
