package catalog_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/testkit"
)

const mine = `{"com": "https://mine.example/"}`

func (f fixture) dnsFile(layer string) catalog.FileStatus {
	for _, file := range f.Status().Files {
		if file.Layer == layer && file.Name == "dns.json" {
			return file
		}
	}
	return catalog.FileStatus{}
}

// layerURL runs a test with an override at a URL that holds the given files.
func layerURL(t *testing.T, files map[string]string, test func(start func() fixture, host *testkit.IANA)) {
	t.Helper()
	host, cache := testkit.NewIANA(t), t.TempDir()
	host.SetAll(nil)
	for name, content := range files {
		host.Set(name, testkit.File(content))
	}
	synctest.Test(t, func(t *testing.T) {
		test(func() fixture {
			return open(t, fetcher.Options{Transport: host.Transport(), CacheDir: cache}, catalog.Options{Source: source, Override: host.URL})
		}, host)
	})
}

func TestAURLWithNoFileIsFailing(t *testing.T) {
	layerURL(t, map[string]string{"dns.json": mine, "asn.json": `{"1": "https://mine.example/"}`}, func(start func() fixture, host *testkit.IANA) {
		f := start().run()
		if files := f.Status().Files; len(files) != 7 || len(host.Requests("dns.json")) != 1 {
			f.Errorf("got %+v", files)
		}
		host.SetAll(nil)
		sleep(2 * time.Hour)
		testkit.WantText(f.T, f.dnsFile("override").LastError, "404", "no other file")
		f.expect("a.com override mine.example\nAS1 override mine.example")
		start().expect("a.com override mine.example")

		// Now that the URL has a file, the other is truly removed; and an empty list empties the last.
		host.Set("dns.json", testkit.File(mine))
		sleep(20 * time.Minute)
		f.expect("a.com override mine.example\nAS1 iana ar.example")
		if len(f.Status().Files) != 6 {
			f.Errorf("got %+v", f.Status().Files)
		}
		host.Set("dns.json", testkit.File(`{"services": []}`))
		sleep(time.Hour)
		f.expect("a.com iana gtld.example")
	})
}

func TestAMistypedURLShowsAndRecovers(t *testing.T) {
	layerURL(t, nil, func(start func() fixture, host *testkit.IANA) {
		f := start().run()
		testkit.WantText(f.T, f.dnsFile("override").LastError, "no other file")
		sleep(time.Hour)
		host.SetAll(testkit.Reply(http.StatusForbidden))
		host.Set("dns.json", testkit.File(mine))
		sleep(time.Minute)
		f.expect("a.com override mine.example")
		if len(f.Status().Files) != 6 {
			f.Errorf("got %+v", f.Status().Files)
		}
	})
}

func TestADanglingLinkIsFailing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, elsewhere := t.TempDir(), t.TempDir()
		if err := os.Symlink(filepath.Join(elsewhere, "target"), filepath.Join(dir, "dns.json")); err != nil {
			testkit.Skip(t, err.Error())
		}
		f := open(t, fetcher.Options{}, catalog.Options{Source: source, Override: dir}).run()
		testkit.WantText(t, f.dnsFile("override").LastError, "link that leads nowhere")
		target := testkit.Write(t, elsewhere, "target", mine)
		sleep(2 * time.Second)
		_ = os.Remove(target)
		sleep(5 * time.Second)
		testkit.WantText(t, f.dnsFile("override").LastError, "link that leads nowhere")
		f.expect("a.com override mine.example")
		_ = os.Remove(filepath.Join(dir, "dns.json"))
		sleep(2 * time.Second)
		f.expect("a.com iana gtld.example")
	})
}

// names serves a dns.json with the TLDs t0 to t(count-1).
func names(count int, year, baseURL string) http.HandlerFunc {
	entries := make([]string, count)
	for i := range entries {
		entries[i] = fmt.Sprintf(`"t%d"`, i)
	}
	return testkit.File(`{"version": "1.0", "publication": "` + year + `-01-01T00:00:00Z", "services": [[[` + strings.Join(entries, ",") + `], ["` + baseURL + `"]]]}`)
}

func TestGuardsMeasureAgainstWhatHasStood(t *testing.T) {
	type step struct {
		count int
		year  string
		hours int
		want  int
	}
	for name, steps := range map[string][]step{
		"a date in the future":        {{1201, "2099", 2, 1201}, {1202, "1999", 2, 1202}},
		"and then a roll-back":        {{1201, "2099", 2, 1201}, {1202, "1990", 2, 1201}},
		"an old hold lets nothing in": {{1200, "1997", 72, 1200}, {1, "1999", 2, 1200}},
		"nor does a long one":         {{1200, "1997", 47, 1200}, {1, "1997", 2, 1200}},
		"junk is taken back":          {{1600, "1999", 20, 1600}, {1201, "1999", 2, 1201}},
		"small cuts add up":           {{972, "1999", 24, 972}, {787, "1999", 2, 972}, {638, "1999", 2, 972}, {638, "1999", 48, 638}, {600, "1999", 2, 600}},
		"growth that has stood":       {{1600, "1999", 50, 1600}, {1200, "1999", 2, 1600}},
		"a source that never rests":   {{1600, "1999", 45, 1600}, {1601, "1999", 45, 1601}, {1602, "1999", 45, 1602}, {1603, "1999", 45, 1603}, {1604, "1999", 2, 1604}, {1200, "1999", 2, 1604}},
	} {
		t.Run(name, func(t *testing.T) {
			iana, cache := testkit.NewIANA(t), t.TempDir()
			synctest.Test(t, func(t *testing.T) {
				// Each step starts anew, so all that the guards know must be in the cache.
				for _, s := range append([]step{{1200, "1998", 1, 1200}}, steps...) {
					iana.Set("dns.json", names(s.count, s.year, "https://a.example/"))
					f := open(t, fetcher.Options{Transport: iana.Transport(), CacheDir: cache}, catalog.Options{Source: iana.URL})
					f.Refresh(t.Context())
					for range s.hours {
						if s.hours == 47 || s.hours == 48 { // a hold counts only while it is seen
							f.Refresh(t.Context())
						}
						sleep(time.Hour)
					}
					if got := f.dnsFile("iana"); got.Entries != s.want {
						t.Fatalf("at %+v: got %+v", s, got)
					}
				}
			})
		})
	}
}

func TestSuspectMovesAreWarnings(t *testing.T) {
	againstIANA(t, func(iana *testkit.IANA) { iana.Set("dns.json", names(100, "1999", "https://a.example/")) }, func(f fixture, iana *testkit.IANA) {
		for _, step := range []struct {
			baseURL, want string
			wait          time.Duration
		}{
			{"http://b.example/", "[iana dns.json: 100 of 100 entries moved to another server, and 100 of 100 entries fell from https to http]", time.Hour},
			{"https://a.example/", "[]", time.Hour},
			{"https://c.example/", "[iana dns.json: 100 of 100 entries moved to another server]", 47 * time.Hour},
			{"https://c.example/", "[]", 3 * time.Hour},
		} {
			iana.Set("dns.json", names(100, "1999", step.baseURL))
			sleep(step.wait)
			if fmt.Sprint(f.Status().Warnings) != step.want {
				f.Errorf("%s: got %q", step.baseURL, f.Status().Warnings)
			}
		}
	})
}

func TestAnUnwritableCacheShows(t *testing.T) {
	iana, blocker := testkit.NewIANA(t), testkit.Write(t, t.TempDir(), "file", "")
	f := open(t, fetcher.Options{Transport: iana.Transport(), CacheDir: filepath.Join(blocker, "cache")}, catalog.Options{Source: iana.URL})
	f.Refresh(t.Context())
	testkit.WantText(t, fmt.Sprint(f.Status()), "the cache cannot be written", "NOT "+blocker)
}

type hanging struct{}

func (hanging) RoundTrip(r *http.Request) (*http.Response, error) {
	<-r.Context().Done()
	return nil, r.Context().Err()
}

func TestAHangingSourceIsNotWaitedFor(t *testing.T) {
	iana, cache := testkit.NewIANA(t), t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		open(t, fetcher.Options{Transport: iana.Transport(), CacheDir: cache}, catalog.Options{Source: iana.URL}).Refresh(t.Context())
		sleep(2 * time.Hour)
		began := time.Now()
		f := open(t, fetcher.Options{Transport: hanging{}, CacheDir: cache}, catalog.Options{Source: iana.URL, Override: iana.URL + "layer/"})
		opened := time.Since(began)
		f.Refresh(t.Context())
		if opened != 3*time.Second || time.Since(began) != 6*time.Second {
			t.Errorf("opening took %v, and with the stale copy's refresh %v", opened, time.Since(began))
		}
		f.expect("a.com iana gtld.example")
	})
}

func TestAFirstDownloadIsWaitedFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := open(t, fetcher.Options{Transport: hanging{}}, catalog.Options{Source: "https://source.test/", RIRStats: []string{"https://source.test/stats"}})
		began := time.Now()
		f.Refresh(t.Context())
		files := time.Since(began)
		f.RefreshStats(t.Context())
		if stats := time.Since(began) - files; files != 30*time.Second || stats != 10*time.Minute {
			t.Errorf("it waited %v for IANA's files, and %v for the statistics", files, stats)
		}
	})
}

func TestStatusIsBounded(t *testing.T) {
	dir := testkit.Copy(t, "source")
	testkit.Write(t, dir, "dns.json", strings.Replace(sourceFile("dns.json"), `"br"`, `"br", "`+strings.Repeat("x ", 1<<16)+`"`+strings.Repeat(`, "a b"`, 9999), 1))
	status := fmt.Sprint(open(t, fetcher.Options{}, catalog.Options{Source: dir}).Status())
	testkit.WantText(t, status, "9980 more problems are left out")
	if len(status) > 5000 {
		t.Errorf("the status has %d bytes", len(status))
	}
}
