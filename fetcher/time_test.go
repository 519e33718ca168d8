package fetcher_test

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/testkit"
)

// byLetter objects to an older version, in words that depend on its first letter.
func byLetter(loaded, offered string) error {
	if offered < loaded {
		return errors.New(offered[:1])
	}
	return nil
}

func TestAHoldIsForOneObjectionWhileItIsSeen(t *testing.T) {
	type step struct {
		content string // "" for a time in which nothing runs
		hours   int
		want    string
	}
	for name, steps := range map[string][]step{
		"another objection":            {{"a1", 47, "z"}, {"b1", 47, "z"}, {"b1", 3, "b1"}},
		"the same one to another file": {{"a1", 30, "z"}, {"a2", 17, "z"}, {"a3", 3, "a3"}},
		"a gap counts for six hours":   {{"a1", 2, "z"}, {"", 72, "z"}, {"a1", 39, "z"}, {"a1", 3, "a1"}},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(f *fixture) {
				f.spec.HoldBack = byLetter
				f.Set("file", testkit.File("z"))
				f.restart()
				for _, s := range steps {
					f.stop()
					if s.content != "" {
						f.Set("file", testkit.File(s.content))
						f.restart()
					}
					f.sleep(time.Duration(s.hours) * time.Hour)
					f.expect(s.want, -1)
				}
			})
		})
	}
}

func TestAHeldSinceFromAWrongClockIsNotBelieved(t *testing.T) {
	for _, since := range []string{"1970-01-01T00:00:00Z", "2001-01-01T00:00:00Z"} {
		inBubble(t, func(f *fixture) {
			f.spec.HoldBack = older
			f.Set("file", testkit.File("v2"))
			f.restart()
			f.stop()
			cached := strings.Replace(testkit.Read(f.cacheFile()), `"format":1,`, `"format":1,"held_since":"`+since+`",`, 1)
			testkit.Write(f, f.options.CacheDir, filepath.Base(f.cacheFile()), cached)
			f.Set("file", testkit.File("v1"))
			f.restart()
			if held := f.file.Status().HeldSince; held.IsZero() || held.After(time.Now()) {
				f.Errorf("held since %v", held)
			}
			f.sleep(48 * time.Hour)
			f.expect("v2", -1)
			f.sleep(2 * time.Hour)
			f.expect("v1", -1)
		})
	}
}

func TestALocalFileIsReloadedAfterTheClockStepsBack(t *testing.T) {
	inBubble(t, func(f *fixture) {
		dir := f.TempDir()
		f.spec.Location = testkit.Write(f, dir, "file", "one")
		f.restart()
		f.fetcher.StepClockBack(time.Hour)
		testkit.Write(f, dir, "file", "two")
		f.sleep(time.Second)
		f.expect("two", 0)
	})
}

// lookUp is a second process, which runs once and asks the source whatever the cache says.
func (f *fixture) lookUp(content string) {
	f.Set("file", testkit.File(content))
	testkit.Must(fetcher.Add(fetcher.New(f.options), f.spec)).Refresh(f.Context())
}

func TestAnotherProcessIsNotUndone(t *testing.T) {
	for name, c := range map[string]struct {
		other, source, want string
	}{
		"by a 304 for the old file": {"v3", "v2", "v3"},
		"by another old file":       {"v4", "v3", "v4"},
		"but by a newer one":        {"v3", "v4", "v4"},
		"and is not believed older": {"v1", "v2", "v2"},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(f *fixture) {
				f.spec.HoldBack = older
				f.Set("file", testkit.File("v2"))
				f.restart()
				f.sleep(time.Minute)
				f.lookUp(c.other)
				f.Set("file", testkit.File(c.source))
				f.sleep(time.Hour - time.Minute)
				f.expect(c.want, -1)
				f.sleep(3 * time.Hour)
				f.options.Offline = true
				f.restart()
				f.expect(c.want, -1)
			})
		})
	}
}

func TestASlowDownloadDoesNotUndoALaterOne(t *testing.T) {
	inBubble(t, func(f *fixture) {
		slow := f.spec
		slow.Parse = func(r io.Reader) (string, error) {
			text, err := parseText(r)
			if text == "one" {
				time.Sleep(time.Second)
				f.lookUp("two")
			}
			return text, err
		}
		f.Set("file", testkit.File("one"))
		testkit.Must(fetcher.Add(fetcher.New(f.options), slow)).Refresh(f.Context())
		f.restart()
		f.expect("two", 2)
	})
}

func TestWhatIsHeldBackDoesNotComeInByTheCache(t *testing.T) {
	for name, handler := range map[string]http.HandlerFunc{"a small file": testkit.File("v2" + small), "an absence": http.NotFound} {
		for _, offline := range []bool{false, true} {
			t.Run(fmt.Sprint(name, offline), func(t *testing.T) {
				inBubble(t, func(f *fixture) {
					f.spec.HoldBack, f.spec.Drift, f.spec.Optional = older, olderOrSmaller, true
					f.Set("file", testkit.File("v1"))
					f.restart()
					online := f.options
					f.options.Offline = offline
					f.restart()
					f.Set("file", handler)
					f.sleep(2 * time.Hour)
					_ = os.Remove(f.cacheFile())
					testkit.Must(fetcher.Add(fetcher.New(online), f.spec)).Refresh(f.Context())
					f.fetcher.RefreshAll()
					f.sleep(3 * time.Hour)
					f.expect("v1", -1)
					testkit.WantText(f.T, fmt.Sprint(f.file.Status().LastError), "held back", map[bool]string{false: "remove the cached copy", true: "restart the service"}[offline])
				})
			})
		}
	}
}

func TestTheSourceBeatsTheCache(t *testing.T) {
	inBubble(t, func(f *fixture) {
		changes := 0
		f.spec.OnChange = func() { changes++ }
		f.Set("file", testkit.File("right"))
		f.restart()
		f.sleep(time.Minute)
		spec := f.spec
		spec.OnChange = nil
		f.Set("file", testkit.File("wrong"))
		testkit.Must(fetcher.Add(fetcher.New(f.options), spec)).Refresh(f.Context())
		wrong := testkit.Read(f.cacheFile())
		f.Set("file", testkit.File("right"))
		f.sleep(time.Hour)
		f.expect("right", 3)
		if changes != 1 || testkit.Read(f.cacheFile()) != wrong {
			f.Errorf("%d changes, and after a 304 the cache holds:\n%s", changes, testkit.Read(f.cacheFile()))
		}
		f.sleep(time.Hour)
		f.options.Offline = true
		f.restart()
		f.expect("right", 4)
	})
}

func TestAHoldSaysHowMuchHasBeenSeen(t *testing.T) {
	inBubble(t, func(f *fixture) {
		var log testkit.Log
		f.options.Logger, f.spec.HoldBack = slog.New(slog.NewTextHandler(&log, nil)), older
		f.Set("file", testkit.File("v2"))
		f.restart()
		f.Set("file", testkit.File("v1"))
		for day := range 9 { // as for someone who runs lookup once a day
			f.stop()
			testkit.WantText(f.T, log.String(), "NOT accepting")
			f.sleep(24 * time.Hour)
			f.restart()
			if day < 8 {
				testkit.WantText(f.T, f.file.Status().LastError.Error(), fmt.Sprintf("seen for %d of the 48 hours", 6*day), "to accept it now", "NOT "+f.options.CacheDir)
			}
		}
		f.expect("v1", -1)
		testkit.WantText(f.T, log.String(), "cached_copy="+f.cacheFile(), "accepting a file that was held back")
	})
}
