package catalog_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/registry"
)

// mergedFile returns a file of an instance with the given source and override. A release up to d443908 wrote no basis.
func mergedFile(t *testing.T, name, iana, override string, withBasis bool) *catalog.Document {
	t.Helper()
	dir, local := testkit.Copy(t, "source"), t.TempDir()
	if iana != "" {
		testkit.Write(t, dir, name, iana)
	}
	if override != "" {
		testkit.Write(t, local, name, override)
	}
	kind := registry.Kind(slices.IndexFunc(registry.Kinds(), func(k registry.Kind) bool { return k.FileName() == name }))
	document, _ := open(t, fetcher.Options{}, catalog.Options{Source: dir, Override: local}).Merged(kind)
	raw := document.Raw
	if !withBasis {
		raw = regexp.MustCompile(` of \S+ \(size \d+\)`).ReplaceAll(raw, nil)
	}
	return testkit.Must(catalog.Spec("", kind, false).Parse(bytes.NewReader(raw)))
}

func TestALocalChangeIsNoFault(t *testing.T) {
	many := `{"services": [[["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"], ["https://mine.example/"]]]}`
	for _, c := range []struct{ name, override string }{
		{"dns.json", `{"publication": "2026-09-01", "com": "https://mine.example/"}`},
		{"dns.json", many},
		{"dns.json", `{"com": [], "net": [], "org": [], "br": [], "kg": []}`},
		{"dns.json", `{"": "https://mine.example/"}`},
		{"ipv6.json", `{"::/0": "https://mine.example/"}`},
		{"asn.json", `{"publication": "2026-09-01", "0-4294967295": "https://mine.example/"}`},
		{"object-tags.json", many},
	} {
		for _, bases := range [][2]bool{{true, true}, {false, true}, {false, false}} {
			for _, overrides := range [][2]string{{c.override, ""}, {"", c.override}} {
				loaded, offered := mergedFile(t, c.name, "", overrides[0], bases[0]), mergedFile(t, c.name, "", overrides[1], bases[1])
				spec := catalog.Spec("", loaded.Kind, false)
				// With no basis in either, a dated catch-all that hides most entries cannot be told from a fault.
				if err := errors.Join(spec.HoldBack(loaded, offered), spec.Drift(loaded, offered)); err != nil && (bases[1] || overrides[1] == "") {
					t.Errorf("%s from %q to %q, with bases %v: %v", c.name, overrides[0], overrides[1], bases, err)
				}
			}
		}
	}
}

func TestAFaultAtIANAShowsThroughAnyLayer(t *testing.T) {
	const override = `{"publication": "2026-09-01", "": "https://mine.example/"}`
	broken := `{"publication": "2026-06-01", "services": [[["com"], ["https://gtld.example/"]]]}`
	old := strings.Replace(sourceFile("dns.json"), "2026-05-04", "2026-05-03", 1)
	plain := testkit.Must(catalog.Spec("", registry.DNS, false).Parse(strings.NewReader(sourceFile("dns.json"))))
	for _, c := range []struct {
		loaded, offered *catalog.Document
		want            string
	}{
		{mergedFile(t, "dns.json", "", override, true), mergedFile(t, "dns.json", broken, override, true), "loses 88%"},
		{mergedFile(t, "dns.json", "", override, true), mergedFile(t, "dns.json", old, override, true), "older than"},
		{plain, mergedFile(t, "dns.json", broken, override, true), "loses 88%"},
		{mergedFile(t, "dns.json", "", "", false), mergedFile(t, "dns.json", broken, "", true), "loses 88%"},
		{mergedFile(t, "dns.json", "", "", false), mergedFile(t, "dns.json", broken, "", false), "loses 88%"},
		// The basis is handed down a chain.
		{plain, mergedFile(t, "dns.json", string(mergedFile(t, "dns.json", old, override, true).Raw), "", true), "older than"},
	} {
		testkit.WantText(t, fmt.Sprint(catalog.Worse(c.loaded, c.offered)), c.want)
	}
}

func TestMergedFilesWaitForEachFirstLoad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		missing := func(f fixture) (kinds []string) {
			synctest.Wait()
			for _, kind := range registry.Kinds() {
				if document, _ := f.Merged(kind); document == nil {
					kinds = append(kinds, kind.FileName())
				}
			}
			return kinds
		}
		options := catalog.Options{Source: source, RIRStats: []string{testkit.Path("testdata", "delegated"), "https://stats.test/delegated"}}
		slowStats := open(t, fetcher.Options{Transport: hanging{}}, options).run()
		offline := open(t, fetcher.Options{Offline: true}, options).run()
		slowLayer := open(t, fetcher.Options{Transport: hanging{}}, catalog.Options{Source: source, Override: "https://layer.test/"}).run()
		if got := fmt.Sprint(missing(slowStats), missing(offline), len(missing(slowLayer))); got != "[ipv4.json ipv6.json asn.json] [] 5" {
			t.Errorf("missing: %s", got)
		}
		sleep(11 * time.Minute)
		if got := fmt.Sprint(missing(slowStats), missing(slowLayer)); got != "[] []" {
			t.Errorf("missing after a failure: %s", got)
		}
	})
}

// hangingFor never answers for one file.
type hangingFor struct {
	name   string
	others http.RoundTripper
}

func (h hangingFor) RoundTrip(r *http.Request) (*http.Response, error) {
	if path.Base(r.URL.Path) == h.name {
		return hanging{}.RoundTrip(r)
	}
	return h.others.RoundTrip(r)
}

func TestAMergedFileWaitsOnlyForItsOwnKind(t *testing.T) {
	host := testkit.NewIANA(t)
	synctest.Test(t, func(t *testing.T) {
		f := open(t, fetcher.Options{Transport: hangingFor{"asn.json", host.Transport()}}, catalog.Options{Source: source, Supplement: host.URL})
		for _, kind := range registry.Kinds() {
			if document, _ := f.Merged(kind); (document == nil) != (kind == registry.ASN) {
				t.Errorf("%s: got %v", kind.FileName(), document)
			}
		}
	})
}

func TestAStartDoesNotReadTheBaseline(t *testing.T) {
	spec, reads := catalog.Spec("http://127.0.0.1:18091/", registry.DNS, false), 0
	parse := spec.Parse
	spec.Parse = func(r io.Reader) (*catalog.Document, error) { reads++; return parse(r) }
	testkit.Must(fetcher.Add(fetcher.New(fetcher.Options{CacheDir: testkit.Copy(t, "cache-v1-settled"), Offline: true}), spec)).Load()
	if reads != 1 {
		t.Errorf("%d files were read", reads)
	}
}

func TestTheBaselineIsWrittenOnlyWhenItChanges(t *testing.T) {
	iana, cache := testkit.NewIANA(t), t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		f := open(t, fetcher.Options{Transport: iana.Transport(), CacheDir: cache}, catalog.Options{Source: iana.URL})
		serve := func(count int) {
			iana.Set("dns.json", names(count, "1999", "https://a.example/"))
			sleep(2 * time.Hour)
			f.Refresh(t.Context())
		}
		serve(10)
		serve(11)
		stored := testkit.Must(filepath.Glob(filepath.Join(cache, "*.settled")))[0]
		_ = os.Chtimes(stored, time.Time{}, time.Unix(1, 0))
		serve(12)
		if written := testkit.Must(os.Stat(stored)).ModTime(); written.Unix() != 1 {
			t.Errorf("it was written again at %v", written)
		}
	})
}
