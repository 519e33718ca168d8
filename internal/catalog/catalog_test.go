package catalog_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/server"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

var source = testkit.Path("testdata", "source")

func sourceFile(name string) string { return testkit.Read(filepath.Join(source, name)) }

// fixture is a catalog and the redirector on top of it.
type fixture struct {
	*testing.T
	*catalog.Catalog
	fetcher    *fetcher.Fetcher
	redirector *redirector.Redirector
}

func open(t *testing.T, fetching fetcher.Options, options catalog.Options) fixture {
	t.Helper()
	files := fetcher.New(fetching)
	c, err := catalog.Open(t.Context(), files, options, cmp.Or(fetching.Logger, testkit.Discard))
	if err != nil {
		t.Fatal(err)
	}
	return fixture{t, c, files, testkit.Must(redirector.New(redirector.Options{Table: c.Table, MissingLayers: c.MissingLayers, PublicURLs: options.PublicURLs}))}
}

// run keeps the files fresh until the test ends.
func (f fixture) run() fixture {
	var running sync.WaitGroup
	running.Go(func() { f.Catalog.Run(f.Context()) })
	f.Cleanup(running.Wait)
	return f
}

func sleep(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// expect checks lines of a query, and then its source and host, or its reason.
func (f fixture) expect(table string) {
	f.Helper()
	for line := range strings.Lines(strings.TrimSpace(table)) {
		fields := strings.Fields(line)
		if got, want := f.answer(fields[0]), strings.Join(fields[1:], " "); got != want {
			f.Errorf("%s: got %s, want %s", fields[0], got, want)
		}
	}
}

func (f fixture) answer(query string) string {
	e := f.redirector.Explain(query, true)
	if e.Location == "" {
		return e.Reason
	}
	return e.Source + " " + strings.Split(e.Location, "/")[2]
}

// againstIANA runs a test on a fake clock, once the test source has been fetched over HTTPS.
func againstIANA(t *testing.T, prepare func(*testkit.IANA), test func(fixture, *testkit.IANA)) {
	t.Helper()
	iana := testkit.NewIANA(t)
	prepare(iana)
	synctest.Test(t, func(t *testing.T) {
		f := open(t, fetcher.Options{Transport: iana.Transport()}, catalog.Options{Source: iana.URL, NoStarter: true}).run()
		synctest.Wait()
		test(f, iana)
	})
}

func asItIs(*testkit.IANA) {}

func TestNewEntriesAreServedWithNoRestart(t *testing.T) {
	againstIANA(t, asItIs, func(f fixture, iana *testkit.IANA) {
		f.expect("a.new no-known-server\nAS400000 no-known-server")
		iana.Set("dns.json", testkit.File(strings.NewReplacer(`"kg"`, `"new"`, "br.example", "moved.example").Replace(sourceFile("dns.json"))))
		iana.Set("asn.json", testkit.File(strings.Replace(sourceFile("asn.json"), `"2043"`, `"2043", "399999-400100"`, 1)))
		sleep(time.Hour)
		f.expect("a.new iana kg.example\nAS400000 iana ri.example")

		changes := fmt.Sprint(f.Status().Changes)
		for _, want := range []string{"added new", "added 399999-400100", "removed kg", "moved br https://br.example/ https://moved.example/"} {
			if !strings.Contains(changes, want) || len(f.Status().Changes) != 4 {
				f.Errorf("no %q in %s", want, changes)
			}
		}
	})
}

func gzipBomb() http.HandlerFunc {
	var body bytes.Buffer
	zipper := testkit.Must(gzip.NewWriterLevel(&body, gzip.BestSpeed))
	_, _ = io.WriteString(zipper, sourceFile("dns.json")+strings.Repeat(" ", 32<<20))
	_ = zipper.Close()
	return testkit.File(body.String(), "Content-Encoding", "gzip")
}

func TestBadDownloadsNeverReplaceGoodData(t *testing.T) {
	moved := strings.ReplaceAll(sourceFile("dns.json"), "gtld.example", "wrong.example")
	for cause, handler := range map[string]http.HandlerFunc{
		"answered 500":             testkit.Reply(http.StatusInternalServerError),
		"answered 429":             testkit.Reply(http.StatusTooManyRequests, "Retry-After", "60"),
		"answered 404":             http.NotFound,
		"cut short: unexpected":    testkit.File(moved, "Content-Length", "99999"),
		"lacks a closing":          testkit.File(moved[:len(moved)/2]),
		"looks like HTML":          testkit.File("<html>Just a moment</html>"),
		"lists nothing":            testkit.File(`{"version": "1.0", "publication": "2027-01-01T00:00:00Z", "services": []}`),
		"is this really dns.json?": testkit.File(sourceFile("asn.json")),
		"limit of 32 MiB":          gzipBomb(),
		"loses 25% of the":         testkit.File(strings.Replace(moved, `"org", "xn--q9jyb4c"`, `"a", "b", "c"`, 1)),
		"older than the loaded":    testkit.File(strings.Replace(moved, "03:02:01Z", "03:02:00Z", 1)),
	} {
		t.Run(cause, func(t *testing.T) {
			againstIANA(t, asItIs, func(f fixture, iana *testkit.IANA) {
				iana.Set("dns.json", handler)
				sleep(time.Hour)
				f.expect("a.com iana gtld.example\na.org iana org.example")
				if status := f.Status(); !status.Ready || !strings.Contains(status.Files[0].LastError, cause) {
					f.Errorf("got %+v", status.Files[0])
				}
				iana.Set("dns.json", testkit.File(moved))
				sleep(time.Minute)
				f.expect("a.com iana wrong.example")
			})
		})
	}
}

func TestAHangHoldsUpNothingElse(t *testing.T) {
	iana := testkit.NewIANA(t)
	transport := iana.Transport()
	f := open(t, fetcher.Options{Transport: transport}, catalog.Options{Source: iana.URL})
	f.Refresh(t.Context())
	iana.Set("dns.json", testkit.Hang)
	iana.Set("asn.json", testkit.File(strings.Replace(sourceFile("asn.json"), "ri.example", "moved.example", 1)))
	f.run().fetcher.RefreshAll()
	testkit.Eventually(t, "the other file", func() bool {
		return len(iana.Requests("dns.json")) == 2 && f.answer("AS3333") == "iana moved.example"
	})
	f.expect("a.com iana gtld.example")

	spec := catalog.Spec(iana.URL, registry.DNS, false)
	spec.Timeout = 50 * time.Millisecond
	file := testkit.Must(fetcher.Add(f.fetcher, spec))
	file.Refresh(t.Context())
	if fmt.Sprint(file.Status().LastError) != "no full answer within 50ms" {
		t.Errorf("got %+v", file.Status())
	}
}

func TestTheJune2026RollBack(t *testing.T) {
	older := testkit.File(testkit.Read(testkit.RealData(t, "iana-history", "dns-2026-06-16T21.json")))
	newer := testkit.File(testkit.Read(testkit.RealData(t, "iana-history", "dns-2026-06-16T22.json")))
	againstIANA(t, func(iana *testkit.IANA) { iana.Set("dns.json", older) }, func(f fixture, iana *testkit.IANA) {
		before := f.answer("a.click")
		iana.Set("dns.json", newer)
		sleep(time.Hour)
		after := f.answer("a.click")
		if after == before {
			f.Fatalf("the pair should differ on .click: %s", after)
		}
		for _, handler := range []http.HandlerFunc{older, newer, older} {
			iana.Set("dns.json", handler)
			sleep(2 * time.Hour)
			f.expect("a.click " + after)
		}
		if status := f.Status().Files[0]; status.HeldSince.IsZero() {
			f.Errorf("got %+v", status)
		}
	})
}

func TestRegressionCountsNumberSpace(t *testing.T) {
	file := func(kind registry.Kind, entries string) *registry.File {
		return testkit.Must(registry.Parse(kind, []byte(`{"services": [[[`+entries+`], ["https://a.example/"]]]}`)))
	}
	for _, c := range []struct {
		kind            registry.Kind
		loaded, offered string
		held            bool
	}{
		{registry.ASN, `"1", "2", "3", "4", "5-10"`, `"1-10"`, false}, // as when IANA merged its 2,287 entries
		{registry.ASN, `"1-10"`, `"1-8"`, false},
		{registry.ASN, `"1-10"`, `"1-7", "100-900"`, true},
		{registry.IPv4, `"1/8", "2.0/16", "3.0/16"`, `"1/8"`, false},
		{registry.IPv6, `"2400::/12", "2001::/23"`, `"2001::/23"`, true},
		{registry.IPv6, `"::/0"`, `"::/1"`, true},
	} {
		if err := catalog.Regression(file(c.kind, c.loaded), file(c.kind, c.offered)); (err != nil) != c.held {
			t.Errorf("from %s to %s: %v", c.loaded, c.offered, err)
		}
	}
}

func TestRecoversFromHavingNoData(t *testing.T) {
	againstIANA(t, func(iana *testkit.IANA) { iana.SetAll(testkit.Reply(http.StatusBadGateway)) }, func(f fixture, iana *testkit.IANA) {
		sleep(5 * time.Minute)
		f.expect("a.com data-not-loaded\n1.1.1.1 data-not-loaded\nA-AP data-not-loaded")
		iana.SetAll(nil)
		for _, kind := range registry.Kinds()[:registry.ObjectTags] {
			iana.Set(kind.FileName(), testkit.File(sourceFile(kind.FileName())))
		}
		sleep(time.Minute)
		f.expect("a.com iana gtld.example\na.eu no-known-server\nA-AP convention ap.example")
		if status := f.Status(); !status.Ready || !status.Files[registry.ObjectTags].Absent {
			f.Errorf("got %+v", status)
		}
	})
}

func TestStarterStepsAsideFileByFile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		f := open(t, fetcher.Options{}, catalog.Options{Source: dir}).run()
		f.expect("a.fr starter rdap.nic.fr\na.kg data-not-loaded\nA-AFRINIC convention rdap.afrinic.net")
		testkit.Write(t, dir, "dns.json", sourceFile("dns.json"))
		sleep(5 * time.Second)
		f.expect("a.fr no-known-server\na.kg iana kg.example\nAS3333 starter rdap.db.ripe.net")
	})
}

func TestConventionsYieldToIANA(t *testing.T) {
	dir := testkit.Copy(t, "source")
	testkit.Write(t, dir, "object-tags.json", strings.Replace(sourceFile("object-tags.json"), `"RIPE"`, `"AP"`, 1))
	open(t, fetcher.Options{}, catalog.Options{Source: dir}).expect("A-AP iana ri.example\nA-afrinic convention af.example")
}

func TestOnlyACatchAllLosesOurOwnURL(t *testing.T) {
	own := func(text string) registry.BaseURL { return testkit.Must(registry.ParseBaseURL(text)) }
	dir := t.TempDir()
	for name, entry := range map[string]string{"dns.json": "", "ipv4.json": "0.0.0.0/0", "ipv6.json": "::/0", "asn.json": "0-4294967295", "object-tags.json": ""} {
		testkit.Write(t, dir, name, `{"`+entry+`": "http://special.example/"}`)
	}
	f := open(t, fetcher.Options{}, catalog.Options{Source: source, Override: dir, PublicURLs: []registry.BaseURL{
		own("https://SPECIAL.example:443"), own("https://org.example/rdap"), own("https://br.example/"),
	}})
	f.expect(`
		a.special.com  own-space
		a.br           own-space
		a.org          iana mirror.example
		a.eu           no-known-server
		1.0.0.1        iana ap.example
		2a00::1        iana ri.example
		AS3333         iana ri.example
		/entity/GOGL   no-known-server`)
	testkit.WantText(t, fmt.Sprint(f.Status().Warnings), "http://special.example/ is skipped", "org.example/rdap/ is skipped", "NOT br.example")
	merged, _ := f.Merged(registry.DNS)
	testkit.WantText(t, string(merged.Raw), "https://special.example/", "https://br.example/", "https://org.example/rdap/", "NOT http://special")
}

func TestQueriesThroughContinuousSwaps(t *testing.T) {
	iana := testkit.NewIANA(t)
	var edition atomic.Int64
	iana.Set("dns.json", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, strings.Replace(sourceFile("dns.json"), "br.example", fmt.Sprintf("e%06d.example", edition.Add(1)), 1))
	})
	f := open(t, fetcher.Options{Transport: &http.Transport{TLSClientConfig: testkit.TLSConfig()}, MaxRefresh: time.Millisecond},
		catalog.Options{Source: iana.URL})
	f.Refresh(t.Context())
	testkit.Each(t, testkit.Serve(t, f.run().redirector, server.Options{}), func(t *testing.T, c testkit.Client) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		var clients sync.WaitGroup
		for range 3 {
			clients.Go(func() {
				for last, swaps := "", 0; swaps < 25 && !t.Failed(); {
					c.Expect(t, "/domain/a.com 302 https://gtld.example/v1/domain/a.com\n/domain/a.eu 404 no-known-server")
					got := c.Get(t, "/domain/a.br").Verdict()
					if !strings.HasPrefix(got, "302 https://e") || got < last || ctx.Err() != nil {
						t.Errorf("got %s after %s and %d swaps", got, last, swaps)
					}
					if got != last {
						last, swaps = got, swaps+1
					}
				}
			})
		}
		clients.Wait()
	})
}

func TestOpenRefusesTheOperatorsMistakes(t *testing.T) {
	holding := func(name, content string) string { return filepath.Dir(testkit.Write(t, t.TempDir(), name, content)) }
	const mistake = `{"services": [[["a b"], ["https://a.example/"]]]}`
	iana := testkit.NewIANA(t)
	iana.Set("dns.json", testkit.File(mistake))
	for want, options := range map[string]catalog.Options{
		"--source: open":                         {Source: filepath.Join(source, "nowhere")},
		"a source is a base URL, or a directory": {Source: filepath.Join(source, "dns.json")},
		"without the file's name":                {Source: iana.URL + "dns.json"},
		"--allow-http-source":                    {Source: source, Override: "http://a.example/"},
		string(os.PathSeparator) + `dns.json: line 1: entry "a b": a name cannot hold ' '`: {Source: source, Supplement: holding("dns.json", mistake)},
		iana.URL + `dns.json: line 1: entry "a b"`:                                         {Source: source, Override: iana.URL},
		"rename it to dns.json": {Source: source, Override: holding("dns.json.txt", "")},
		"is no file":            {Source: source, RIRStats: []string{filepath.Join(source, "nowhere")}},
		"holds no statistics":   {Source: source, RIRStats: []string{holding("README", "")}},
	} {
		_, err := catalog.Open(t.Context(), fetcher.New(fetcher.Options{Transport: iana.Transport()}), options, testkit.Discard)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
