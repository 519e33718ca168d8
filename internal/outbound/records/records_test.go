package records_test

import (
	"context"
	"fmt"
	"net/http"
	"path"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/testkit"
)

// world is a Getter and its registries, on a clock of their own.
type world struct {
	*testing.T
	*testkit.Network
	getter *records.Getter
	began  time.Time
}

func inWorld(t *testing.T, wait time.Duration, rates pacer.Rates, test func(world)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		network := testkit.NewNetwork(t)
		test(world{t, network, records.New(records.Options{Wait: wait, Pacing: pacer.Options{Rates: rates, MaxPause: wait}, Dial: network.Dial}), time.Now()})
	})
}

var usual = pacer.Rates{Default: 2}

func (w world) visit(present context.Context, host, name string) *records.Visit {
	client := records.Client{Watch: func() (context.Context, func()) { return present, func() {} }}
	return w.getter.Visit(client, query.Target{URL: "http://" + host + "/domain/" + name, Domain: name})
}

func (w world) get(host, name string) *records.Result {
	res, _ := w.visit(context.Background(), host, name).Registry()
	return res
}

func (w world) now() time.Duration { return time.Since(w.began).Truncate(100 * time.Millisecond) }

func record(w http.ResponseWriter, r *http.Request) {
	fmt.Fprintf(w, `{"ldhName": %q}`, path.Base(r.URL.Path))
}

func redirectTo(host string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		testkit.Reply(http.StatusFound, append([]string{"Location", "http://" + host + r.URL.Path}, header...)...)(w, r)
	}
}

func TestAShortPauseLosesNoQuery(t *testing.T) {
	inWorld(t, 2*time.Minute, usual, func(w world) {
		var requests atomic.Int64
		w.Serve("a", func(rw http.ResponseWriter, r *http.Request) {
			if requests.Add(1) == 11 {
				testkit.Reply(429, "Retry-After", "60")(rw, r)
			} else {
				record(rw, r)
			}
		})
		var all sync.WaitGroup
		for i := range 30 {
			all.Go(func() {
				if res := w.get("a", fmt.Sprint(i, ".zz")); res.Verdict != outbound.Record {
					w.Errorf("%d: got %+v", i, res)
				}
			})
		}
		all.Wait()
		if requests.Load() != 31 {
			w.Errorf("%d requests", requests.Load())
		}
	})
}

func TestA429IsSentOnceMoreIfTheWaitAllows(t *testing.T) {
	for wait, want := range map[time.Duration]string{time.Hour: "2 5s 5s", 4 * time.Second: "1 0s 5s"} {
		inWorld(t, wait, usual, func(w world) {
			var requests atomic.Int64
			w.Serve("a", func(rw http.ResponseWriter, r *http.Request) {
				requests.Add(1)
				testkit.Reply(429, "Retry-After", "5")(rw, r)
			})
			res := w.get("a", "a.zz")
			if got := fmt.Sprint(requests.Load(), w.now(), res.RetryAfter); got != want || res.Verdict != outbound.Limited {
				w.Errorf("with %v: got %s, %+v", wait, got, res)
			}
		})
	}
}

func TestRetryAfterOnARedirectDelaysOnlyTheNextHop(t *testing.T) {
	inWorld(t, 8*time.Second, usual, func(w world) {
		w.Serve("short", redirectTo("b", "Retry-After", "3"))
		w.Serve("long", redirectTo("b", "Retry-After", "9"))
		w.Serve("b", record)
		short, long := w.get("short", "a.zz"), w.get("long", "a.zz")
		if short.Verdict != outbound.Record || long.Verdict != outbound.NotAsked || long.RetryAfter != 9*time.Second || w.now() != 3*time.Second {
			w.Errorf("after %v: got %+v and %+v", w.now(), short, long)
		}
		if pauses := w.getter.Pacer().Pauses(); len(pauses) > 0 {
			w.Errorf("paused: %v", pauses)
		}
	})
}

func TestRedirectsDoNotCrowdOutADirectClient(t *testing.T) {
	for _, workers := range []int{4, 15, 40} {
		inWorld(t, 8*time.Second, usual, func(w world) {
			w.Serve("a", redirectTo("b"))
			w.Serve("b", record)
			var all sync.WaitGroup
			var redirected atomic.Int64
			for worker := range workers {
				all.Go(func() {
					for n := 0; w.now() < 2*time.Minute; n++ {
						if w.get("a", fmt.Sprint(worker, "-", n, ".zz")).Verdict == outbound.Record {
							redirected.Add(1)
						}
						time.Sleep(time.Millisecond)
					}
				})
			}
			for n := 0; w.now() < 2*time.Minute; n++ {
				if res := w.get("b", fmt.Sprint(n, ".zz")); res.Verdict != outbound.Record {
					w.Errorf("beside %d workers, query %d: %+v", workers, n, res)
				}
			}
			all.Wait()
			if redirected.Load() < 120 {
				w.Errorf("%d workers got only %d records", workers, redirected.Load())
			}
		})
	}
}

// queued returns the order and times in which a host is asked for names, at one a second, once its burst is spent.
func (w world) queued(run func(ask func(present context.Context, name string))) string {
	var asked, answered testkit.Log
	w.Serve("a", func(rw http.ResponseWriter, r *http.Request) {
		if w.now() > 0 {
			fmt.Fprint(&asked, path.Base(r.URL.Path), " ")
		}
		record(rw, r)
	})
	for range 4 {
		w.get("a", "burst")
	}
	var all sync.WaitGroup
	run(func(present context.Context, name string) {
		all.Go(func() {
			if res, _ := w.visit(present, "a", name).Registry(); res.Verdict != outbound.Record && present.Err() == nil {
				fmt.Fprint(&answered, "- ", name, " refused at ", w.now(), " ")
			}
		})
		time.Sleep(time.Millisecond)
	})
	all.Wait()
	return asked.String() + answered.String()
}

func TestASharedQueryGoesOnWhileOneClientWaits(t *testing.T) {
	for stays, want := range map[bool]string{true: "shared other ", false: "other "} {
		inWorld(t, time.Minute, pacer.Rates{Default: 1}, func(w world) {
			first, leave := context.WithCancel(w.Context())
			second := map[bool]context.Context{true: w.Context(), false: first}[stays]
			if got := w.queued(func(ask func(context.Context, string)) {
				ask(first, "shared")
				ask(w.Context(), "other")
				ask(second, "shared")
				leave()
			}); got != want {
				w.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestAClientThatJoinsAFetchKeepsItsOwnWaitAndPlace(t *testing.T) {
	inWorld(t, 2200*time.Millisecond, pacer.Rates{Default: 1}, func(w world) {
		if got := w.queued(func(ask func(context.Context, string)) {
			for _, name := range []string{"a", "b", "shared"} {
				ask(w.Context(), name)
			}
			time.Sleep(2 * time.Second)
			ask(w.Context(), "shared")
			ask(w.Context(), "later")
		}); got != "a b shared later - shared refused at 2.3s " {
			w.Errorf("got %q", got)
		}
	})
}
