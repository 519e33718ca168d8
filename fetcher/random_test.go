package fetcher_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/testkit"
)

// moodySource plays a source with no network, so that a hang lets the bubble's clock run.
type moodySource struct {
	mu      sync.Mutex
	mood    string
	version int
	served  map[string]bool
}

func (s *moodySource) set(mood string, version int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mood, s.version = mood, version
}

func (s *moodySource) RoundTrip(r *http.Request) (*http.Response, error) {
	s.mu.Lock()
	mood, content := s.mood, fmt.Sprintf("v%04d", s.version)
	if path.Base(r.URL.Path) != "file" && mood != "hanging" {
		mood = "absent"
	}
	if mood == "small" {
		mood, content = "good", content+small
	}
	s.served[content] = s.served[content] || mood == "good"
	s.mu.Unlock()
	w := httptest.NewRecorder()
	switch mood {
	case "good":
		testkit.File(content)(w, r)
	case "bad":
		testkit.File("bad")(w, r)
	case "cut":
		response := w.Result()
		response.Body = io.NopCloser(io.MultiReader(strings.NewReader(content[:3]), iotest.ErrReader(io.ErrUnexpectedEOF)))
		return response, nil
	case "absent":
		w.WriteHeader(http.StatusNotFound)
	case "down":
		w.WriteHeader(http.StatusBadGateway)
	case "hanging":
		<-r.Context().Done()
		return nil, r.Context().Err()
	}
	return w.Result(), nil
}

func older(loaded, offered string) error {
	if offered < loaded {
		return errors.New("older")
	}
	return nil
}

// small ends a version that has lost most of its entries, which only Drift sees.
const small = " (small)"

func olderOrSmaller(loaded, offered string) error {
	if strings.HasSuffix(offered, small) && !strings.HasSuffix(loaded, small) {
		return errors.New("smaller")
	}
	return older(loaded, offered)
}

var stamp = regexp.MustCompile(`\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-][\d:]+)`)

// restamp makes a cache look as if it had been written under a clock that was wrong by d.
func restamp(t *testing.T, dir string, d time.Duration) {
	for _, entry := range testkit.Must(os.ReadDir(dir)) {
		testkit.Write(t, dir, entry.Name(), stamp.ReplaceAllStringFunc(testkit.Read(filepath.Join(dir, entry.Name())), func(text string) string {
			return testkit.Must(time.Parse(time.RFC3339, text)).Add(d).Format(time.RFC3339Nano)
		}))
	}
}

// process is one user of a cache.
type process struct {
	fetcher *fetcher.Fetcher
	file    *fetcher.File[string]
	stop    func()
}

func startProcess(t *testing.T, options fetcher.Options, spec fetcher.Spec[string]) process {
	ctx, cancel := context.WithCancel(t.Context())
	p := process{fetcher: fetcher.New(options), stop: func() { cancel(); synctest.Wait() }}
	p.file = testkit.Must(fetcher.Add(p.fetcher, spec))
	spec.Location += "2"
	for _, f := range []*fetcher.File[string]{p.file, testkit.Must(fetcher.Add(p.fetcher, spec))} {
		f.Load()
		go f.Run(ctx)
	}
	synctest.Wait()
	return p
}

func TestRandomFaults(t *testing.T) {
	const year = 365 * 24 * time.Hour
	for seed := range uint64(48) {
		cache := t.TempDir()
		synctest.Test(t, func(t *testing.T) {
			rng, source := rand.New(rand.NewPCG(seed, 11)), &moodySource{mood: "down", served: map[string]bool{}}
			options := fetcher.Options{CacheDir: cache, Transport: source, MinRefresh: 3 * time.Hour}
			// Half are required files of IANA's, a quarter optional ones, and the rest the only file of a layer, which has no dates.
			spec := fetcher.Spec[string]{Location: "https://source.test/file", Parse: parseText, HoldBack: older, Drift: olderOrSmaller, Optional: seed%4 >= 2}
			isLayer := seed%4 == 3
			if isLayer {
				spec.HoldBack, spec.Drift, spec.Group = nil, nil, "layer"
			}
			p := startProcess(t, options, spec)
			defer func() { p.stop() }()

			newest, badSteps, history := 100, 0, ""
			var last, best string // the last that this process had, and the newest that any has had
			var emptied bool      // the cache may lack those
			var knewSmall bool    // a small version came with nothing to compare it with, so it may be the baseline
			check := func(file *fetcher.File[string], floor string) string {
				got, has := file.Current()
				source.mu.Lock()
				defer source.mu.Unlock()
				// A step and the gap before it count for 10 hours at most, so fewer than five cannot end a hold.
				guarded := !isLayer && badSteps < 5 && floor != ""
				wentBack := guarded && (got < floor || !knewSmall && olderOrSmaller(floor, got) != nil)
				lost := floor != "" && !has && (isLayer || !spec.Optional)
				if has && !source.served[got] || lost || wentBack {
					t.Fatalf("seed %d: serving %q after: %s", seed, got, history)
				}
				best, knewSmall = max(best, got), knewSmall || strings.HasSuffix(got, small)
				return got
			}
			serve := func(mood string, version int, d time.Duration) {
				history += fmt.Sprint(mood, " ", version, " for ", d, "; ")
				source.set(mood, version)
				time.Sleep(d)
				synctest.Wait()
			}
			lookUp := func(floor string) {
				second := startProcess(t, options, spec)
				second.fetcher.RefreshAll()
				synctest.Wait()
				if floor != "" {
					check(second.file, floor)
				}
				second.stop()
			}
			for range 16 {
				mood, version := []string{"good", "good", "good", "old", "small", "bad", "cut", "absent", "down", "hanging"}[rng.IntN(10)], newest
				switch mood {
				case "good", "small":
					newest++
					version = newest
				case "old":
					version = newest - 1 - rng.IntN(5)
				}
				if mood == "old" || mood == "small" || mood == "absent" && spec.Optional {
					badSteps++
				}
				mood = strings.Replace(mood, "old", "good", 1)
				serve(mood, version, 0)

				event := []string{"", "restart", "gap", "wrong clock", "clock step", "second process", "emptied cache", "withdrawn version"}[rng.IntN(8)]
				history += event + "; "
				switch event {
				case "restart", "gap", "wrong clock":
					p.stop()
					switch event {
					case "gap":
						time.Sleep(72 * time.Hour)
					case "wrong clock":
						restamp(t, cache, []time.Duration{year, -year}[rng.IntN(2)])
					}
					if emptied {
						last, best, emptied = "", "", false
					}
					p = startProcess(t, options, spec)
					check(p.file, best)
				case "clock step":
					p.fetcher.StepClockBack(year)
				case "second process":
					lookUp(map[bool]string{false: best}[emptied])
				case "emptied cache": // and a second process, which starts with no copy, fills it again
					for _, entry := range testkit.Must(os.ReadDir(cache)) {
						_ = os.Remove(filepath.Join(cache, entry.Name()))
					}
					emptied = true
					lookUp("")
				case "withdrawn version": // which only a second process has seen
					if isLayer && last != "" && !strings.HasSuffix(last, small) {
						serve("good", 9999, 0)
						lookUp("")
						_, _ = fmt.Sscanf(last, "v%d", &version)
						mood = "good"
						serve(mood, version, time.Minute) // in which a request that hangs comes to its end
						p.fetcher.RefreshAll()
						synctest.Wait()
						if got, _ := p.file.Current(); got != last {
							t.Fatalf("seed %d: serving %q, which the source does not, after: %s", seed, got, history)
						}
					}
				}
				serve(mood, version, []time.Duration{time.Second, 10 * time.Minute, 4 * time.Hour}[rng.IntN(3)])
				last = check(p.file, last)
			}

			// The copy's 3 hours of freshness and one retry; for an older file, the hold as well.
			version, limit := newest+1, 3*time.Hour+16*time.Minute
			if rng.IntN(2) == 0 {
				version, limit = 1, limit+48*time.Hour+15*time.Minute
			}
			serve("good", version, limit)
			if got, _ := p.file.Current(); got != fmt.Sprintf("v%04d", version) {
				t.Errorf("seed %d: serving %q after: %s", seed, got, history)
			}
		})
	}
}
