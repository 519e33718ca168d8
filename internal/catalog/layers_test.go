package catalog_test

import (
	"fmt"
	"os"
	"path/filepath"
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

func isAboutAge(warning string) bool { return strings.Contains(warning, "over a month old") }

func TestLayersRank(t *testing.T) {
	f := open(t, fetcher.Options{}, catalog.Options{
		Source: source, Override: testkit.Path("testdata", "override"), Supplement: testkit.Path("testdata", "supplement"),
		RIRStats: []string{testkit.Path("testdata", "delegated")}, UnlistedTLDs: true,
	})
	f.RefreshStats(t.Context())
	f.expect(`
		a.net          override override.example
		a.bücher.com   override override.example
		AS3354         override override.example
		AS64512        override override.example
		a.uk.com       supplement supplement.example
		a.org          iana org.example
		a.de           supplement supplement.example
		a.io           unlisted rdap.identitydigital.services
		193.0.0.1      supplement supplement.example
		193.0.0.2      iana ri.example
		1.10.in-addr.arpa  supplement supplement.example
		193.9.0.0/22   rir-stats ap.example
		193.9.0.0/21   iana ri.example
		3.9.193.in-addr.arpa  rir-stats ap.example
		193.10.0.1     rir-stats ap.example
		1.0.0.1        iana ap.example
		2a00:10::1     rir-stats ap.example
		AS174          rir-stats ap.example
		AS3200         rir-stats ap.example`)
	want := []string{
		`override dns.json: entry "net" conflicts with IANA's entry "net" (https://gtld.example/v1/), and wins`,
		`override dns.json: entry "xn--bcher-kva.com" conflicts with IANA's entry "com" (https://gtld.example/v1/), and wins`,
		`supplement dns.json: entry "org" conflicts with IANA's entry (https://org.example/rdap/), and loses`,
		`supplement dns.json: entry "br" is redundant: IANA's entry "br" names the same server`,
	}
	if got := slices.DeleteFunc(f.Status().Warnings, isAboutAge); !slices.Equal(got, want) {
		t.Errorf("warnings: got %q", got)
	}
}

func TestPoolsYieldToWhatAnotherRIRHasGivenOut(t *testing.T) {
	other := testkit.Write(t, t.TempDir(), "other", `2|lacnic|1|5|1|20260531|0
		lacnic||asn|173|1||reserved
		lacnic|BR|asn|3200|1|20020801|assigned
		lacnic||asn|3201|1||available
		lacnic||ipv4|193.10.0.0|128||reserved
		lacnic||ipv4|nonsense|0||available
	`)
	f := open(t, fetcher.Options{}, catalog.Options{Source: source, RIRStats: []string{testkit.Path("testdata", "delegated"), other}})
	if len(f.MissingLayers(registry.ASN)) != 1 || len(f.MissingLayers(registry.DNS)) != 0 {
		t.Error("the statistics are not read yet")
	}
	f.LoadStats()
	f.expect(`
		AS173         rir-stats ap.example
		AS3200        rir-stats la.example
		AS3201        rir-stats la.example
		193.10.0.1    iana ri.example
		193.10.0.129  rir-stats ap.example`)
	if len(f.MissingLayers(registry.ASN)) > 0 || len(slices.DeleteFunc(f.Status().Warnings, isAboutAge)) > 0 {
		t.Errorf("got %+v", f.Status())
	}
}

func TestCatchAlls(t *testing.T) {
	dir := t.TempDir()
	for name, entry := range map[string]string{"dns.json": "", "ipv4.json": "0.0.0.0/0", "ipv6.json": "::/0", "asn.json": "0-4294967295"} {
		testkit.Write(t, dir, name, `{"services": [[["`+entry+`"], ["https://all.example/"]]]}`)
	}
	supplemented, overridden := open(t, fetcher.Options{}, catalog.Options{Source: source, Supplement: dir}),
		open(t, fetcher.Options{}, catalog.Options{Source: source, Override: dir})
	for _, query := range []string{"a.eu", "a.test", "10.0.0.1", "2.0.0.0/7", "fe80::1", "AS0", "AS4294967295"} {
		supplemented.expect(query + " supplement all.example")
	}
	supplemented.expect("a.br iana br.example\n1.0.0.1 iana ap.example\n/autnums/rirSearch1/rdap-up/197000-198000 iana ri.example")
	overridden.expect("a.special.com override all.example\nAS2043 override all.example")
	if got := overridden.Status().Warnings; !slices.Contains(got, `override dns.json: entry "" conflicts with 8 of IANA's narrower entries, and wins`) {
		t.Errorf("warnings: got %q", got)
	}
}

func TestLayersReloadWhileRunning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		iana, override := testkit.Copy(t, "source"), t.TempDir()
		stats := testkit.Write(t, t.TempDir(), "delegated", testkit.Read(testkit.Path("testdata", "delegated")))
		f := open(t, fetcher.Options{}, catalog.Options{Source: iana, Override: override, RIRStats: []string{stats}, UnlistedTLDs: true}).run()
		write := func(dir, name, content string) {
			testkit.Write(t, dir, name, content)
			sleep(5 * time.Second)
		}

		write(override, "dns.json", `{"services": [[["com"], ["https://mine.example"]]]}`)
		f.expect("a.com override mine.example")
		write(override, "dns.json", `{"services": [[["com", "a b"], ["https://other.example"]]]}`)
		f.expect("a.com override mine.example")
		if status := fmt.Sprint(f.Status()); !strings.Contains(status, `entry "a b"`) || strings.Contains(status, override) {
			t.Errorf("got %s", status)
		}
		_ = os.Remove(filepath.Join(override, "dns.json"))
		write(iana, "dns.json", strings.Replace(sourceFile("dns.json"), `"kg"`, `"io"`, 1))
		f.expect("a.com iana gtld.example\na.io iana kg.example\n193.9.0.1 rir-stats ap.example\n1.0.0.1 iana ap.example")

		// What differs from IANA, and each RIR's URL, follow IANA's files.
		write(iana, "ipv4.json", `{"services": [[["193/8", "202/8"], ["https://ap2.example"]], [["1/8"], ["https://ri.example"]]]}`)
		f.expect("193.9.0.1 iana ap2.example\n1.0.0.1 rir-stats ap2.example")
		write(filepath.Dir(stats), "delegated", "<html>")
		f.expect("1.0.0.1 rir-stats ap2.example")
	})
}

func TestRealRecordsReachTheirHolder(t *testing.T) {
	paths := testkit.Must(filepath.Glob(testkit.RealData(t, "rir-stats", "delegated-*")))
	f := open(t, fetcher.Options{}, catalog.Options{Source: testkit.RealData(t, "iana"), RIRStats: paths})
	f.RefreshStats(t.Context())
	records, reached, redirected := 0, 0, 0
	for _, path := range paths {
		for line := range strings.Lines(testkit.Read(path)) {
			ends := testkit.RecordEnds(line)
			if ends == nil {
				continue
			}
			holder := " rdap." + line[:strings.IndexByte(line, '|')] + ".net"
			first, last := f.answer(ends[0]), f.answer(ends[1])
			records++
			if strings.HasSuffix(first, holder) && strings.HasSuffix(last, holder) {
				reached++
			}
			if strings.HasPrefix(first, "rir-stats") {
				redirected++
			}
		}
	}
	t.Logf("%d of %d records reach their holder at both ends, %d thanks to the statistics", reached, records, redirected)
	if records < 100_000 || reached*1000 < records*999 {
		t.Fail()
	}
}

func TestRealBrokenStatsLeaveTheEarlierData(t *testing.T) {
	whole := testkit.File(testkit.Read(testkit.RealData(t, "rir-stats", "delegated-lacnic-20260617")))
	for _, name := range []string{"apnic-html", "ripencc-truncated"} {
		iana, broken := testkit.NewIANA(t), testkit.Read(testkit.RealData(t, "rir-stats", "broken", name))
		iana.Set("delegated", whole)
		synctest.Test(t, func(t *testing.T) {
			f := open(t, fetcher.Options{Transport: iana.Transport()}, catalog.Options{Source: source, RIRStats: []string{iana.URL + "delegated"}}).run()
			synctest.Wait()
			iana.Set("delegated", testkit.File(broken))
			sleep(time.Hour)
			f.expect("5.183.80.1 rir-stats la.example")
			if status := f.Status().Files[5]; status.Failures != 1 || !status.HeldSince.IsZero() {
				t.Errorf("%s: got %+v", name, status)
			}
		})
	}
}

func TestAllNamesFiveFiles(t *testing.T) {
	f := open(t, fetcher.Options{Offline: true}, catalog.Options{Source: source, RIRStats: []string{"all", "all"}})
	f.RefreshStats(t.Context())
	status := f.Status()
	if !status.Ready || len(status.Files) != 10 || status.Files[9].Source != "https://ftp.ripe.net/pub/stats/ripencc/delegated-ripencc-extended-latest" {
		t.Errorf("got %+v", status)
	}
}
