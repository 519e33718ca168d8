package fetcher_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/testkit"
)

// These tests fetch a file of plain text. Those of the catalog fetch IANA's.

func parseText(r io.Reader) (string, error) {
	data, err := io.ReadAll(r)
	switch string(data) {
	case "panic":
		panic("on purpose")
	case "bad":
		return "", errors.New("bad text")
	}
	return string(data), err
}

type fixture struct {
	*testing.T
	*testkit.IANA
	options fetcher.Options
	spec    fetcher.Spec[string]

	fetcher *fetcher.Fetcher
	file    *fetcher.File[string]
	stop    func()
}

// inBubble runs a test against a real HTTPS server, on a clock that only sleep moves.
func inBubble(t *testing.T, test func(*fixture)) {
	t.Helper()
	iana, cache := testkit.NewIANA(t), t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		f := &fixture{
			T: t, IANA: iana, stop: func() {},
			options: fetcher.Options{CacheDir: cache, Transport: iana.Transport()},
			spec:    fetcher.Spec[string]{Location: iana.URL + "file", Parse: parseText},
		}
		defer func() { f.stop() }()
		test(f)
	})
}

func (f *fixture) restart() {
	f.stop()
	f.fetcher = fetcher.New(f.options)
	f.file = testkit.Must(fetcher.Add(f.fetcher, f.spec))
	f.file.Load()
	ctx, cancel := context.WithCancel(context.Background())
	f.stop = func() { cancel(); synctest.Wait() }
	go f.file.Run(ctx)
	synctest.Wait()
}

func (f *fixture) sleep(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (f *fixture) expect(content string, requests int) {
	f.Helper()
	if got, _ := f.file.Current(); got != content || requests >= 0 && len(f.Requests("file")) != requests {
		f.Fatalf("got %q after %d requests (%v), want %q after %d", got, len(f.Requests("file")), f.file.Status().LastError, content, requests)
	}
}

func (f *fixture) cacheFile() string {
	return testkit.Must(filepath.Glob(filepath.Join(f.options.CacheDir, "*.cache")))[0]
}

func TestRefreshesAtExpiryAndNotBefore(t *testing.T) {
	const date, later = "Mon, 01 Jul 2024 10:00:00 GMT", "Mon, 01 Jul 2024 12:00:00 GMT"
	for name, c := range map[string]struct {
		header   []string
		lifetime time.Duration
	}{
		"Expires sooner, less its age": {[]string{"Cache-Control", "max-age=86400", "Age", "3600", "Date", date, "Expires", later}, time.Hour},
		"max-age sooner, less its age": {[]string{"Cache-Control", "max-age=4000", "Age", "3600", "Date", date, "Expires", later}, 400 * time.Second},
		// A bubble's clock starts in 2000.
		"aged by Date alone":  {[]string{"Date", "Fri, 31 Dec 1999 01:00:00 GMT", "Expires", "Sat, 01 Jan 2000 01:00:00 GMT"}, time.Hour},
		"2025: max-age alone": {[]string{"Cache-Control", "public, Max-Age=26389"}, 26389 * time.Second},
		"Expires alone":       {[]string{"Date", date, "Expires", later}, 2 * time.Hour},
		"neither":             {nil, time.Hour},
		"unreadable Expires":  {[]string{"Expires", "0"}, 5 * time.Minute},
		"too short":           {[]string{"Cache-Control", "max-age=1"}, 5 * time.Minute},
		"too long":            {[]string{"Cache-Control", "max-age=99999999999999999999"}, 24 * time.Hour},
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(f *fixture) {
				f.Set("file", testkit.File("one", c.header...))
				f.restart()
				f.Set("file", testkit.File("two", c.header...))
				f.sleep(c.lifetime - time.Second)
				f.expect("one", 1)
				f.sleep(time.Second)
				f.expect("two", 2)
			})
		})
	}
}

func TestNotModifiedRenewsFreshness(t *testing.T) {
	inBubble(t, func(f *fixture) {
		const modified = "Mon, 01 Jul 2024 10:00:00 GMT"
		changes := 0
		f.spec.OnChange = func() { changes++ }
		f.Set("file", testkit.File("one", "Cache-Control", "max-age=600", "Last-Modified", modified))
		f.restart()
		f.Set("file", testkit.Reply(http.StatusNotModified))
		f.sleep(20 * time.Minute)
		f.expect("one", 3)
		last := f.Requests("file")[2]
		if !strings.HasPrefix(last.Get("If-None-Match"), `W/"`) || last.Get("If-Modified-Since") != modified ||
			last.Get("Accept-Encoding") != "gzip" || last.Get("User-Agent") != "rdap-redirector" || changes != 1 {
			f.Errorf("%d changes; request headers: %v", changes, last)
		}
		f.sleep(9 * time.Minute)
		f.restart() // the renewal reached the disk
		f.expect("one", 3)
	})
}

func TestBacksOff(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.Set("file", testkit.Reply(http.StatusInternalServerError))
		f.restart()
		f.sleep(2 * time.Second)
		f.expect("", 2)
		f.sleep(10 * time.Minute)
		if n := len(f.Requests("file")); n < 13 || n > 27 {
			f.Errorf("%d requests in ten minutes", n)
		}
		f.Set("file", testkit.File("one"))
		f.sleep(time.Minute)
		f.expect("one", -1)
	})
}

func TestHonoursRetryAfter(t *testing.T) {
	for _, header := range [][]string{
		{"Retry-After", "7200"},
		{"Date", "Mon, 01 Jul 2024 10:00:00 GMT", "Retry-After", "Mon, 01 Jul 2024 12:00:00 GMT"},
	} {
		inBubble(t, func(f *fixture) {
			f.Set("file", testkit.Reply(http.StatusTooManyRequests, header...))
			f.restart()
			f.Set("file", testkit.File("one"))
			f.sleep(2*time.Hour - time.Second)
			f.expect("", 1)
			f.sleep(time.Second)
			f.expect("one", 2)
		})
	}
}

func TestAPanicEndsNoLoop(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.Set("file", testkit.File("panic"))
		f.restart()
		f.Set("file", testkit.File("one"))
		f.sleep(5 * time.Second)
		f.expect("one", 2)
	})
}

func TestRefreshAllIgnoresFreshness(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.Set("file", testkit.File("one"))
		f.restart()
		f.Set("file", testkit.File("two"))
		f.fetcher.RefreshAll()
		synctest.Wait()
		f.expect("two", 2)
	})
}

func TestHoldsBackFor48Hours(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.spec.HoldBack = older
		f.Set("file", testkit.File("v2"))
		f.restart()
		for range 3 { // a source that alternates is never believed
			f.Set("file", testkit.File("v1"))
			f.sleep(30 * time.Hour)
			f.expect("v2", -1)
			if f.file.Status().HeldSince.IsZero() {
				f.Fatal("not reported as held back")
			}
			f.Set("file", testkit.File("v2"))
			f.sleep(time.Hour)
		}
		f.Set("file", testkit.File("v1"))
		f.sleep(47 * time.Hour)
		f.restart() // which must not set the clock back
		f.expect("v2", -1)
		f.sleep(3 * time.Hour)
		f.expect("v1", -1)
	})
}

func TestRestartServesFromTheCache(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.Set("file", testkit.File("one"))
		f.restart()
		f.Set("file", testkit.Reply(http.StatusServiceUnavailable))
		f.restart()
		f.expect("one", 1) // fresh: nothing is fetched
		f.stop()
		f.sleep(1000 * time.Hour)
		f.restart()
		f.expect("one", 2)

		f.options.Offline = true
		f.restart()
		f.fetcher.RefreshAll()
		f.sleep(100 * time.Hour)
		f.expect("one", 2)

		f.spec.Location += "?of=another-source"
		f.restart()
		f.expect("", 2)
	})
}

func TestADamagedCacheDoesNoHarm(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.Set("file", testkit.File("content"))
		f.restart()
		path, whole := f.cacheFile(), testkit.Read(f.cacheFile())
		damaged := []string{strings.Replace(whole, "content", "c0ntent", 1), strings.Replace(whole, `"format":1`, `"format":2`, 1), "\x00\x01\n"}
		for n := range len(whole) {
			damaged = append(damaged, whole[:n])
		}
		f.options.Offline = true
		for _, text := range damaged {
			testkit.Write(f, f.options.CacheDir, filepath.Base(path), text)
			f.restart()
			f.expect("", 1)
		}
		f.options.Offline = false
		f.restart()
		f.expect("content", 2)
	})
}

func TestALostCacheIsWrittenAgain(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.Set("file", testkit.File("one"))
		f.restart()
		if err := os.RemoveAll(f.options.CacheDir); err != nil {
			f.Fatal(err)
		}
		f.sleep(2 * time.Hour)
		f.options.Offline = true
		f.restart()
		f.expect("one", 3)
	})
}

func TestAnUnwritableCacheDoesNoHarm(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.options.CacheDir = filepath.Join(testkit.Write(f, f.options.CacheDir, "not-a-directory", ""), "cache")
		f.Set("file", testkit.File("one"))
		f.restart()
		f.sleep(2 * time.Hour)
		f.expect("one", 3)
		if f.Requests("file")[2].Get("If-None-Match") == "" {
			f.Error("requests are no longer conditional")
		}
	})
}

// The files in testdata/cache-v1 were written by a release. Never rewrite them.
func TestReadsCacheFormat1(t *testing.T) {
	files := fetcher.New(fetcher.Options{CacheDir: testkit.Copy(t, "cache-v1"), Offline: true})
	dns := testkit.Must(fetcher.Add(files, fetcher.Spec[string]{Location: "http://127.0.0.1:18090/dns.json", Parse: parseText}))
	dns.Load()
	if got, _ := dns.Current(); !strings.Contains(got, "special.com") || dns.Status().LastSuccess.Year() != 2026 {
		t.Errorf("got %q, %+v", got, dns.Status())
	}
	tags := testkit.Must(fetcher.Add(files, fetcher.Spec[string]{Location: "http://127.0.0.1:18090/object-tags.json", Parse: parseText, Optional: true}))
	tags.Load()
	if !tags.Status().Absent {
		t.Errorf("got %+v", tags.Status())
	}
}

func TestOptionalFile(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.spec.Optional = true
		f.restart()
		f.restart()
		f.expect("", 1)
		if !f.file.Status().Absent || f.file.Status().LastError != nil {
			f.Fatalf("got %+v", f.file.Status())
		}
		f.Set("file", testkit.File("one"))
		f.sleep(time.Hour)
		f.expect("one", 2)
		f.Set("file", nil)
		f.sleep(time.Hour)
		f.expect("", 3)
	})
}

func TestLocalFile(t *testing.T) {
	inBubble(t, func(f *fixture) {
		dir := filepath.Join(f.TempDir(), "layer")
		_ = os.Mkdir(dir, 0o700)
		f.spec.Location, f.spec.Optional, f.options.Offline = testkit.Write(f, dir, "file", "one"), true, true
		f.restart()
		for _, step := range []struct {
			change func()
			want   string
			fails  bool
		}{
			{func() { testkit.Write(f, dir, "file", "two") }, "two", false},
			{func() { testkit.Write(f, dir, "file", "bad") }, "two", true},
			{func() { _ = os.Rename(dir, dir+".away") }, "two", true},
			{func() { _ = os.Mkdir(dir, 0o700) }, "", false},
		} {
			step.change()
			f.sleep(5 * time.Second)
			f.expect(step.want, 0)
			if status := f.file.Status(); (status.LastError != nil) != step.fails || strings.Contains(fmt.Sprint(status), dir) {
				f.Errorf("got %+v", status)
			}
		}
		if failures := f.file.Status().Failures; failures != 2 {
			f.Errorf("%d failures: each should count once, however often it is polled", failures)
		}
	})
}

func TestPlainHTTPNeedsLoopbackOrConsent(t *testing.T) {
	for location, want := range map[string]bool{
		"https://a.example/f": true, "http://127.0.0.1:1/f": true, "http://[::1]/f": true, "http://localhost/f": true,
		"http://a.example/f": false, "http://localhost.example/f": false, "ftp://a.example/f": false, "https:///f": false,
	} {
		if _, err := fetcher.Add(fetcher.New(fetcher.Options{}), fetcher.Spec[string]{Location: location}); (err == nil) != want {
			t.Errorf("%s: %v", location, err)
		}
	}
	if _, err := fetcher.Add(fetcher.New(fetcher.Options{AllowHTTP: true}), fetcher.Spec[string]{Location: "http://a.example/f"}); err != nil {
		t.Error(err)
	}
}

func TestFollowsFiveRedirects(t *testing.T) {
	for hops, want := range map[int]string{5: "one", 6: ""} {
		inBubble(t, func(f *fixture) {
			f.spec.Location = fmt.Sprint(f.URL, hops, "?token=secret")
			for hop := range hops {
				f.Set(fmt.Sprint(hop+1), testkit.Reply(http.StatusFound, "Location", fmt.Sprint(hop)))
			}
			f.Set("0", testkit.File("one"))
			f.restart()
			f.expect(want, 0)
			testkit.WantText(f.T, fmt.Sprint(f.Requests("4")), "User-Agent", "NOT secret")
		})
	}
}

func TestFollowsARedirectBetweenPlainLoopbackURLs(t *testing.T) {
	target := httptest.NewServer(testkit.File("one"))
	defer target.Close()
	first := httptest.NewServer(testkit.Reply(http.StatusFound, "Location", target.URL))
	defer first.Close()
	file := testkit.Must(fetcher.Add(fetcher.New(fetcher.Options{}), fetcher.Spec[string]{Location: first.URL, Parse: parseText}))
	file.Refresh(t.Context())
	if got, _ := file.Current(); got != "one" {
		t.Errorf("got %+v", file.Status())
	}
}

func TestRefusesARedirectDownToHTTP(t *testing.T) {
	inBubble(t, func(f *fixture) {
		f.options.AllowHTTP = true
		f.spec.Location = strings.Replace(f.spec.Location, "//", "//user:secret@", 1) + "?token=secret"
		f.Set("file", testkit.Reply(http.StatusFound, "Location", strings.Replace(f.URL, "https", "http", 1)+"file"))
		f.restart()
		if status := fmt.Sprint(f.file.Status()); !strings.Contains(status, "https to http") || strings.Contains(status, "secret") {
			f.Errorf("got %s", status)
		}
	})
}

func ExampleAdd() {
	dir, _ := os.MkdirTemp("", "example")
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "greeting")
	_ = os.WriteFile(path, []byte("hello"), 0o600)

	file, err := fetcher.Add(fetcher.New(fetcher.Options{}), fetcher.Spec[[]byte]{Location: path, Parse: io.ReadAll})
	if err != nil {
		panic(err)
	}
	file.Load() // "go file.Run(ctx)" would keep it fresh
	content, loaded := file.Current()
	fmt.Println(string(content), loaded)
	// Output: hello true
}
