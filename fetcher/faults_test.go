package fetcher_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/testkit"
)

func TestA304ForAnotherVersionIsNotBelieved(t *testing.T) {
	inBubble(t, func(f *fixture) {
		serve := func(content string) http.HandlerFunc {
			return func(w http.ResponseWriter, r *http.Request) {
				w.Header().Set("ETag", `"`+content+`"`)
				if r.Header.Get("If-None-Match") != "" {
					w.WriteHeader(http.StatusNotModified)
				}
				_, _ = io.WriteString(w, content)
			}
		}
		f.Set("file", serve("one"))
		f.restart()
		f.Set("file", serve("two"))
		f.sleep(time.Hour)
		f.expect("two", 3)
	})
}

func TestARefusedFileIsNotDownloadedAgainAndAgain(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.Set("file", testkit.File("bad"))
		f.restart()
		f.sleep(6 * time.Hour)
		requests := f.Requests("file")
		if len(requests) > 60 || slices.ContainsFunc(requests[1:], func(h http.Header) bool { return h.Get("If-None-Match") == "" }) ||
			!errors.Is(f.file.Status().LastError, fetcher.ErrInvalid) {
			f.Errorf("%d requests, the last with %v; %+v", len(requests), requests[len(requests)-1], f.file.Status())
		}
		f.Set("file", testkit.File("one"))
		f.sleep(15 * time.Minute)
		f.expect("one", -1)
	})
	inBubble(t, func(f *fixture) {
		f.spec.Limit = 1 << 20
		f.Set("file", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, 1<<20+1)) })
		f.restart()
		f.sleep(24 * time.Hour)
		if len(f.Requests("file")) > 26 {
			f.Errorf("a large file with no validators was downloaded %d times", len(f.Requests("file")))
		}
	})
}

func TestForbiddenMeansAbsentOnlyIfNeverLoaded(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.spec.Optional = true
		f.Set("file", testkit.Reply(http.StatusForbidden))
		f.restart()
		if !f.file.Status().Absent {
			f.Errorf("got %+v", f.file.Status())
		}
		f.Set("file", testkit.File("one"))
		f.sleep(time.Hour)
		f.Set("file", testkit.Reply(http.StatusForbidden))
		f.sleep(2 * time.Hour)
		f.expect("one", -1)
	})
}

func TestOfflineRereadsTheCacheOnRequest(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.Set("file", testkit.File("one"))
		writer := testkit.Must(fetcher.Add(fetcher.New(f.options), f.spec))
		f.options.Offline = true
		f.restart()
		writer.Refresh(f.Context())
		f.expect("", 1)
		f.fetcher.RefreshAll()
		synctest.Wait()
		f.expect("one", 1)
	})
}

func TestALocalFileIsTriedUntilItCanBeRead(t *testing.T) {
	inBubble(t, func(f *fixture) {
		content, first := strings.Repeat("x", 2<<20), true
		f.spec.Location = testkit.Write(f, f.TempDir(), "file", content)
		f.spec.Parse = func(r io.Reader) (string, error) {
			if first {
				first = false
				panic("as good as a failed open: nothing about the file changes")
			}
			return parseText(r)
		}
		f.restart()
		f.sleep(2 * time.Second)
		if got, _ := f.file.Current(); got != content {
			f.Errorf("got %+v", f.file.Status())
		}
	})
}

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

func TestRandomFaults(t *testing.T) {
	older := func(loaded, offered string) error {
		if offered < loaded {
			return errors.New("older")
		}
		return nil
	}
	for seed := range uint64(24) {
		cache := t.TempDir()
		synctest.Test(t, func(t *testing.T) {
			rng, source := rand.New(rand.NewPCG(seed, 11)), &moodySource{mood: "down", served: map[string]bool{}}
			// Half are files of IANA's, and half the only file of a layer.
			spec := fetcher.Spec[string]{Location: "https://source.test/file", Parse: parseText, HoldBack: older, Drift: older}
			if seed%2 == 1 {
				spec.HoldBack, spec.Drift, spec.Optional, spec.Group = nil, nil, true, "layer"
			}
			var file *fetcher.File[string]
			stop := func() {}
			defer func() { stop() }()
			restart := func() {
				stop()
				ctx, cancel := context.WithCancel(t.Context())
				stop = func() { cancel(); synctest.Wait() }
				files, other := fetcher.New(fetcher.Options{CacheDir: cache, Transport: source, MinRefresh: 3 * time.Hour}), spec
				other.Location += "2"
				file = testkit.Must(fetcher.Add(files, spec))
				for _, f := range []*fetcher.File[string]{file, testkit.Must(fetcher.Add(files, other))} {
					f.Load()
					go f.Run(ctx)
				}
			}
			restart()

			newest, had, history := 100, false, ""
			step := func(mood string, version int, d time.Duration) string {
				history += fmt.Sprint(mood, " ", version, " for ", d, "; ")
				source.set(mood, version)
				time.Sleep(d)
				synctest.Wait()
				got, has := file.Current()
				source.mu.Lock()
				defer source.mu.Unlock()
				if has && !source.served[got] || had && !has {
					t.Fatalf("seed %d: serving %q after: %s", seed, got, history)
				}
				had = has
				return got
			}
			for range 16 {
				if rng.IntN(4) == 0 {
					history += "restart; "
					restart()
				}
				d := []time.Duration{time.Second, 10 * time.Minute, 4 * time.Hour}[rng.IntN(3)]
				switch mood := []string{"good", "good", "old", "bad", "cut", "absent", "down", "hanging"}[rng.IntN(8)]; mood {
				case "good":
					newest++
					step(mood, newest, d)
				case "old":
					step("good", newest-1-rng.IntN(5), d)
				default:
					step(mood, newest, d)
				}
			}
			// The copy's 3 hours of freshness and one retry; for an older file, the hold as well.
			version, limit := newest+1, 3*time.Hour+16*time.Minute
			if rng.IntN(2) == 0 {
				version, limit = 1, limit+48*time.Hour+15*time.Minute
			}
			if got := step("good", version, limit); got != fmt.Sprintf("v%04d", version) {
				t.Errorf("seed %d: serving %q after: %s", seed, got, history)
			}
		})
	}
}
