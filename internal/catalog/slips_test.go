package catalog_test

import (
	"fmt"
	"log/slog"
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
	"rdap-redirector/registry"
)

// logged is open, with a log that the test can read.
func logged(t *testing.T, fetching fetcher.Options, options catalog.Options) (fixture, *testkit.Log) {
	t.Helper()
	log := &testkit.Log{}
	fetching.Logger = slog.New(slog.NewTextHandler(log, &slog.HandlerOptions{Level: slog.LevelWarn}))
	return open(t, fetching, options), log
}

func (f fixture) warnings() string { return strings.Join(f.Status().Warnings, "\n") }

// static serves a file by its date alone. Like Apache, it leaves that date out of a 304.
func static(content string, year int) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if since, _ := http.ParseTime(r.Header.Get("If-Modified-Since")); since.Year() >= year {
			w.WriteHeader(http.StatusNotModified)
			return
		}
		testkit.Respond(http.StatusOK, content, "Last-Modified", fmt.Sprintf("Fri, 01 Jan %d 00:00:00 GMT", year))(w, r)
	}
}

func TestAnOverrideThatIsRolledBackIsNoticed(t *testing.T) {
	for name, notice := range map[string]func(f fixture, start func() fixture) fixture{
		"after SIGHUP": func(f fixture, _ func() fixture) fixture {
			f.run()
			synctest.Wait()
			f.fetcher.RefreshAll()
			synctest.Wait()
			return f
		},
		"after a day": func(f fixture, _ func() fixture) fixture {
			for hour := range 25 {
				if hour < 24 {
					f.expect("a.com override wrong.example")
				}
				sleep(time.Hour + time.Minute)
				f.Refresh(f.Context())
			}
			return f
		},
		"after a day of restarts": func(_ fixture, start func() fixture) fixture {
			for range 4 {
				sleep(5 * time.Hour)
				f := start()
				f.Refresh(f.Context())
				f.expect("a.com override wrong.example")
			}
			sleep(5 * time.Hour)
			f := start()
			f.Refresh(f.Context())
			return f
		},
	} {
		t.Run(name, func(t *testing.T) {
			layerURL(t, nil, func(start func() fixture, host *testkit.IANA) {
				host.Set("dns.json", static(`{"com": "https://wrong.example/"}`, 1999))
				f := start()
				host.Set("dns.json", static(mine, 1998))
				notice(f, start).expect("a.com override mine.example")
			})
		})
	}
}

func TestIANAIsAlwaysAskedWithConditions(t *testing.T) {
	againstIANA(t, asItIs, func(f fixture, iana *testkit.IANA) {
		sleep(50 * time.Hour)
		f.fetcher.RefreshAll()
		synctest.Wait()
		for i, header := range iana.Requests("dns.json") {
			if (header.Get("If-None-Match") == "") != (i == 0) {
				f.Errorf("request %d: %v", i, header)
			}
		}
	})
}

func TestALossThatTheBaselineLetsInIsAWarning(t *testing.T) {
	const server = "https://a.example/"
	iana := testkit.NewIANA(t)
	iana.Set("dns.json", names(50, "1999", server))
	synctest.Test(t, func(t *testing.T) {
		f, log := logged(t, fetcher.Options{Transport: iana.Transport()}, catalog.Options{Source: iana.URL, NoStarter: true})
		f.run()
		for _, step := range []struct {
			names int
			want  string
		}{
			{50, "NOT worse"}, {100, "NOT worse"}, {80, "NOT worse"}, {100, "NOT worse"},
			{50, "iana dns.json: a worse version is now in use: it loses 50% of the names (lost: t50, t51, t52, t53, t54 and 45 more); if that is a mistake"},
			{100, "NOT worse"},
		} {
			iana.Set("dns.json", names(step.names, "1999", server))
			sleep(90 * time.Minute)
			testkit.WantText(t, f.warnings(), step.want)
			if got := f.dnsFile("iana"); got.Entries != step.names || (got.SuspectMove == "") != strings.HasPrefix(step.want, "NOT") {
				t.Errorf("%d names: got %+v", step.names, got)
			}
		}
		if strings.Count(log.String(), "a worse version") != 1 {
			t.Errorf("the log is:\n%s", log)
		}
	})
}

func TestAWorseFileInADirectoryIsAWarning(t *testing.T) {
	stats := testkit.Read(testkit.Path("testdata", "delegated"))
	for _, c := range []struct{ name, content, want string }{
		{"dns.json", strings.Replace(sourceFile("dns.json"), "2026-05", "2026-04", 1), "iana dns.json: a worse version is now in use: its publication"},
		{"dns.json", strings.Replace(sourceFile("dns.json"), "2026-05", "2026-06", 1), "NOT worse"},
		{"ipv4.json", `{"publication": "2026-09-09T00:00:00Z", "services": [[["1.0.0.0/8"], ["https://ap.example/"]]]}`, "number space (lost: 41.0.0.0/8, 202"},
		{"delegated", strings.NewReplacer("202606", "202604", "202605", "202603").Replace(stats), "delegated: a worse version is now in use"},
		{"delegated", strings.NewReplacer("202606", "202608", "202605", "202607").Replace(stats), "NOT worse"},
		{filepath.Join("mine", "dns.json"), "{}", "NOT worse"}, // an operator's own layer may shrink
	} {
		dir, own := testkit.Copy(t, "source"), testkit.Copy(t, "override")
		elsewhere := filepath.Dir(testkit.Write(t, t.TempDir(), "delegated", stats))
		synctest.Test(t, func(t *testing.T) {
			f, log := logged(t, fetcher.Options{}, catalog.Options{Source: dir, Override: own, RIRStats: []string{elsewhere}})
			f.run()
			sleep(time.Minute)
			switch {
			case c.name == "delegated":
				testkit.Write(t, elsewhere, c.name, c.content)
			case c.content == "{}":
				testkit.Write(t, own, "dns.json", c.content)
			default:
				testkit.Write(t, dir, c.name, c.content)
			}
			sleep(time.Minute)
			testkit.WantText(t, f.warnings(), c.want)
			testkit.WantText(t, log.String(), c.want)
		})
	}
}

func TestAHoldIsExplainedAfterARestart(t *testing.T) {
	iana, cache := testkit.NewIANA(t), t.TempDir()
	iana.Set("dns.json", names(10, "1999", "https://a.example/"))
	synctest.Test(t, func(t *testing.T) {
		start := func() (fixture, *testkit.Log) {
			return logged(t, fetcher.Options{Transport: iana.Transport(), CacheDir: cache}, catalog.Options{Source: iana.URL, NoStarter: true})
		}
		refresh := func(count int) {
			iana.Set("dns.json", names(count, "1999", "https://a.example/"))
			f, _ := start()
			f.Refresh(t.Context())
			sleep(2 * time.Hour)
		}
		refresh(10)
		refresh(7)
		f, log := start()
		for _, text := range []string{f.warnings(), log.String()} {
			testkit.WantText(t, text, "a download is held back", "loses 30% of the names (lost: t7, t8, t9);", "remove the cached copy")
		}
		testkit.WantText(t, f.warnings(), "NOT "+cache)
		refresh(10)
		f, log = start()
		testkit.WantText(t, f.warnings()+log.String(), "NOT held back")
	})
}

func TestALayerThatCanNeverLoadIsAWarning(t *testing.T) {
	iana, cache := testkit.NewIANA(t), t.TempDir()
	iana.Set("delegated", testkit.File(testkit.Read(testkit.Path("testdata", "delegated"))))
	synctest.Test(t, func(t *testing.T) {
		said := func(offline bool, stats string) (status, log string) {
			f, logs := logged(t, fetcher.Options{Transport: iana.Transport(), CacheDir: cache, Offline: offline},
				catalog.Options{Source: iana.URL, RIRStats: []string{stats}, Offline: offline})
			testkit.WantText(t, f.warnings(), "NOT --rir-stats can never") // the cache has not been read yet
			f.run()
			synctest.Wait()
			return f.warnings(), logs.String()
		}
		status, log := said(true, iana.URL+"delegated")
		for _, text := range []string{status, log} {
			testkit.WantText(t, text, "--rir-stats can never load", "--source can never load", "start once without --offline", "NOT --override")
		}
		status, log = said(true, testkit.Write(t, t.TempDir(), "bad", "?"))
		testkit.WantText(t, status+log, "NOT --rir-stats can never")
		for _, offline := range []bool{false, true} {
			status, log = said(offline, iana.URL+"delegated")
			testkit.WantText(t, status+log, "NOT can never")
		}
	})
}

func TestAPublicURLThatMissesItsEntryIsAWarning(t *testing.T) {
	for _, c := range []struct{ public, basePath, want string }{
		{"https://kg.example/", "", ""}, // IANA lists that over http
		{"https://gtld.example/", "", "that host is listed as https://gtld.example/v1/"},
		{"https://gtld.example/V1/", "/V1", "listed as https://gtld.example/v1/"},
		{"https://gtld.example/v1/x/", "/v1/x", "listed as https://gtld.example/v1/"},
		{"https://gtld.example/rdap/", "", "listed as https://gtld.example/v1/"},
		{"https://gtld.example/bootstrap/", "/bootstrap", ""},
		{"https://gtld.example/v1/", "/v1", ""},
		{"https://gtld.example/ http://gtld.example/v1/", "", ""},
		{"https://gtld.example:8443/", "", ""},
		{"https://other.example/", "", ""},
	} {
		options := catalog.Options{Source: source, BasePath: c.basePath}
		for public := range strings.FieldsSeq(c.public) {
			options.PublicURLs = append(options.PublicURLs, testkit.Must(registry.ParseBaseURL(public)))
		}
		f, log := logged(t, fetcher.Options{}, options)
		if got := f.warnings(); !strings.Contains(got, c.want) || (got == "") != (c.want == "") || !strings.Contains(log.String(), c.want) {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestTheLastCorrectionCanBeRemoved(t *testing.T) {
	for _, empty := range []string{"{}", "\ufeff{ }\r\n", `{"description": "none today"}`} {
		dir := filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", mine))
		synctest.Test(t, func(t *testing.T) {
			f := open(t, fetcher.Options{}, catalog.Options{Source: source, Override: dir}).run()
			testkit.Write(t, dir, "dns.json", empty)
			sleep(time.Minute)
			f.expect("a.com iana gtld.example")
			testkit.WantText(t, "["+f.dnsFile("override").LastError+"]", "[]")
		})
		// A broken server may send the same.
		layerURL(t, map[string]string{"dns.json": mine}, func(start func() fixture, host *testkit.IANA) {
			f := start().run()
			host.Set("dns.json", testkit.File(empty))
			sleep(2 * time.Hour)
			f.expect("a.com override mine.example")
			testkit.WantText(f.T, f.dnsFile("override").LastError, `write {"services": []}`)
		})
	}
}

func TestADirectoryOfStatistics(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"delegated", "delegated.md5", "delegated.asc", "README.txt", ".hidden"} {
		testkit.Write(t, dir, name, testkit.Read(testkit.Path("testdata", "delegated")))
	}
	_ = os.Mkdir(filepath.Join(dir, "2025"), 0o700)
	got, err := catalog.ExpandStats([]string{dir, filepath.Join(dir, "delegated")})
	if fmt.Sprint(got, err) != fmt.Sprint([]string{filepath.Join(dir, "delegated")}, nil) {
		t.Errorf("got %v, %v", got, err)
	}
	f := open(t, fetcher.Options{}, catalog.Options{Source: source, RIRStats: []string{dir}})
	f.LoadStats()
	f.expect("193.9.0.1 rir-stats ap.example")
}

func TestAnAtSignInASourcesPathIsHiddenOnlyUntilTheURLWorks(t *testing.T) {
	host := testkit.NewIANA(t) // its URL has a port, which could as well be the start of a password
	f := open(t, fetcher.Options{Transport: host.Transport()}, catalog.Options{Source: host.URL + "files@main/"})
	testkit.WantText(t, f.dnsFile("iana").Source, "https://…@main/dns.json")
	f.Refresh(t.Context())
	testkit.WantText(t, f.dnsFile("iana").Source, host.URL+"files@main/dns.json")
}

func TestRestoringTheVersionFromBeforeEndsAnAlarm(t *testing.T) {
	good, stats := sourceFile("dns.json"), testkit.Read(testkit.Path("testdata", "delegated"))
	bad := strings.NewReplacer("2026-05", "2026-06", "https://", "https://bad.").Replace(good)
	for _, c := range []struct{ name, bad, next, want string }{
		{"dns.json", bad, good, "NOT dns.json"},
		{"dns.json", bad, good + "\n", "NOT dns.json"},
		{"dns.json", bad, strings.Replace(good, `"org"`, `"gro"`, 1), "a worse version"},
		{"delegated", "2|arin|20260715|1|19700101|20260715|+0000\narin|US|asn|1|1|20010101|assigned\n", stats, "NOT worse"},
	} {
		dir, elsewhere := testkit.Copy(t, "source"), filepath.Dir(testkit.Write(t, t.TempDir(), "delegated", stats))
		synctest.Test(t, func(t *testing.T) {
			time.Sleep(time.Until(time.Date(2026, 7, 20, 0, 0, 0, 0, time.UTC)))
			f := open(t, fetcher.Options{}, catalog.Options{Source: dir, RIRStats: []string{elsewhere}})
			f.run()
			for _, step := range [][2]string{{c.bad, c.name + ": "}, {c.next, c.want}} {
				sleep(time.Minute)
				testkit.Write(t, map[string]string{"dns.json": dir, "delegated": elsewhere}[c.name], c.name, step[0])
				sleep(time.Minute)
				var alarms []string
				for _, file := range f.Status().Files {
					if file.SuspectMove != "" {
						alarms = append(alarms, file.Name+": "+file.SuspectMove)
					}
				}
				testkit.WantText(t, fmt.Sprint(alarms), step[1])
			}
		})
	}
}

func TestOwnFilesThatBreakAndOldStatisticsAreWarnings(t *testing.T) {
	own, stats := t.TempDir(), testkit.Write(t, t.TempDir(), "delegated", testkit.Read(testkit.Path("testdata", "delegated")))
	testkit.Write(t, own, "dns.json", `{"zz": "https://zz.example/"}`)
	synctest.Test(t, func(t *testing.T) {
		f := open(t, fetcher.Options{}, catalog.Options{Source: testkit.Path("testdata", "source"), Override: own, RIRStats: []string{stats}})
		f.LoadStats()
		files := f.Status().Files
		time.Sleep(time.Until(files[len(files)-1].Publication.AddDate(0, 0, 31)))
		testkit.WantText(t, f.warnings(), "NOT month", "NOT override")
		f.run()
		sleep(time.Minute)
		testkit.Write(t, own, "dns.json", "{")
		testkit.Write(t, own, "asn.json", "{")
		testkit.Write(t, filepath.Dir(stats), "delegated", "<html>")
		sleep(time.Minute)
		testkit.WantText(t, f.warnings(), "override dns.json: the last good copy is still in use", "override asn.json: it is not loaded",
			"rir-stats delegated: the last good copy", "rir-stats delegated: it is over a month old", "NOT "+own)
	})
}
