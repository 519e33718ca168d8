package records_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"path"
	"sync"
	"testing"
	"time"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/testkit"
)

// unruly is a registry that redirects, links, drops and refuses at random, and notes each request as it arrives.
type unruly struct {
	hosts []string

	mu       sync.Mutex
	random   *rand.Rand
	arrivals []time.Time
	pauses   [][2]time.Time
	answers  map[string]int
}

func (u *unruly) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	u.mu.Lock()
	u.arrivals = append(u.arrivals, time.Now())
	latency, dice := time.Duration(1+u.random.Int64N(int64(800*time.Millisecond))), u.random.IntN(100)
	other, seconds := u.hosts[u.random.IntN(len(u.hosts))], 1+u.random.IntN(20)
	u.mu.Unlock()
	time.Sleep(latency)

	u.mu.Lock()
	defer u.mu.Unlock()
	switch {
	case dice < 3:
		u.answers["429"]++
		u.pauses = append(u.pauses, [2]time.Time{time.Now(), time.Now().Add(time.Duration(seconds) * time.Second)})
		testkit.Reply(http.StatusTooManyRequests, "Retry-After", fmt.Sprint(seconds))(w, r)
	case dice < 13:
		u.answers["drop"]++
		testkit.Drop(w, r)
	case dice < 40:
		u.answers["redirect"]++
		redirectTo(fmt.Sprint(other, "/", dice))(w, r)
	default:
		u.answers["link"]++
		fmt.Fprintf(w, `{"ldhName": %[1]q, "links": [{"rel": "related", "href": "http://%s/registrar/domain/%[1]s"}]}`, path.Base(r.URL.Path), other)
	}
}

func (u *unruly) check(t *testing.T, limits []pacer.Limit) (full int) {
	for i, arrival := range u.arrivals {
		for _, limit := range limits {
			if i < limit.Count {
				continue
			}
			if span := arrival.Sub(u.arrivals[i-limit.Count]); span < limit.Span {
				t.Errorf("%d requests came within %v, against a limit of %v", limit.Count+1, span, limit)
			} else if span < limit.Span+time.Second {
				full++
			}
		}
		for _, pause := range u.pauses {
			if arrival.After(pause[0]) && arrival.Before(pause[1]) {
				t.Errorf("a request came %v into a pause of %v", arrival.Sub(pause[0]), pause[1].Sub(pause[0]))
			}
		}
	}
	return full
}

func TestNoMixOfFaultsBreaksALimitOrAPause(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(25) {
		random := rand.New(rand.NewPCG(seed, 0))
		hosts := []string{"a", "b", "c"}
		rates := pacer.Rates{Default: []float64{0, 2, 10}[random.IntN(3)], Limits: map[string][]pacer.Limit{}}
		for _, host := range hosts {
			for range 1 + random.IntN(2) {
				rates.Limits[host] = append(rates.Limits[host], pacer.Limit{Count: 1 + random.IntN(12), Span: time.Duration(1+random.IntN(15)) * time.Second})
			}
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			inWorld(t, time.Duration(1+random.IntN(40))*time.Second, rates, func(w world) {
				registries := map[string]*unruly{}
				for _, host := range hosts {
					registries[host] = &unruly{hosts: hosts, random: rand.New(rand.NewPCG(random.Uint64(), 0)), answers: map[string]int{}}
					w.Serve(host, registries[host].ServeHTTP)
				}
				var all sync.WaitGroup
				for range 2 + random.IntN(20) {
					own := rand.New(rand.NewPCG(random.Uint64(), 0))
					all.Go(func() { w.askAtRandom(own, hosts) })
				}
				all.Wait()
				for host, registry := range registries {
					seen["a full span"] += registry.check(w.T, rates.Limits[host])
					for answer, count := range registry.answers {
						seen[answer] += count
					}
				}
			})
		})
	}
	for _, what := range []string{"a full span", "429", "drop", "redirect", "link"} {
		if seen[what] < 50 {
			t.Errorf("the mixes hardly hold %q: %v", what, seen)
		}
	}
}

// askAtRandom is a client that asks for a few names, often the registrar too, and at times gives up.
func (w world) askAtRandom(random *rand.Rand, hosts []string) {
	for w.now() < 2*time.Minute {
		time.Sleep(time.Duration(random.Int64N(int64(2 * time.Second))))
		present, leave := context.WithTimeout(context.Background(), time.Duration(random.Int64N(int64(time.Minute))))
		visit := w.visit(present, hosts[random.IntN(len(hosts))], fmt.Sprint(random.IntN(20), ".zz"))
		if registry, _ := visit.Registry(); registry.Verdict == outbound.Record && random.IntN(2) == 0 {
			if link, _ := visit.Link(registry); link != nil {
				visit.Registrar(link, outbound.Host(link) == registry.Server)
			}
		}
		leave()
	}
}
