package fetcher_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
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

func TestADroppedDownloadIsSentTwiceAtMost(t *testing.T) {
	url, requests := testkit.DroppingHTTP2(t, false)
	transport := &http.Transport{TLSClientConfig: testkit.TLSConfig(), ForceAttemptHTTP2: true}
	file := testkit.Must(fetcher.Add(fetcher.New(fetcher.Options{Transport: transport}), fetcher.Spec[[]byte]{Location: url, Parse: io.ReadAll}))
	file.Refresh(t.Context())
	file.Refresh(t.Context()) // it is not yet due
	testkit.WantText(t, fmt.Sprint(requests.Load(), " ", file.Status().LastError), "2 the server dropped the request")
}

func TestConcurrentRefreshesMakeOneRequest(t *testing.T) {
	for _, answer := range []http.HandlerFunc{testkit.File("one"), testkit.Reply(http.StatusTooManyRequests, "Retry-After", "3600")} {
		iana := testkit.NewIANA(t)
		iana.Set("file", func(w http.ResponseWriter, r *http.Request) {
			time.Sleep(50 * time.Millisecond) // so that the other calls have found the file due
			answer(w, r)
		})
		file := testkit.Must(fetcher.Add(fetcher.New(fetcher.Options{Transport: iana.Transport()}), fetcher.Spec[string]{Location: iana.URL + "file", Parse: parseText}))
		var all sync.WaitGroup
		for range 10 {
			all.Go(func() { file.Refresh(t.Context()) })
		}
		all.Wait()
		if got := len(iana.Requests("file")); got != 1 {
			t.Errorf("%d requests", got)
		}
	}
}
