//go:build unix

package command_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/registry"
)

func TestMergedFiles(t *testing.T) {
	t.Parallel()
	override := testkit.Copy(t, "override")
	layers := []string{"--override", override, "--supplement", testkit.Path("testdata", "supplement"), "--unlisted-tlds", "--rir-stats", testkit.Path("testdata", "delegated")}
	replicas := []*testkit.Service{testkit.Start(t, layers...), testkit.Start(t, layers...)}
	for _, s := range replicas {
		s.Plain.Await(t, "/ip/193.9.0.1", "302 https://ap.example/ip/193.9.0.1")
	}
	c, dir := replicas[0].Plain, filepath.Join(t.TempDir(), "merged")
	expect(t, 0, "ipv4.json", append([]string{"fetch", "--merged", dir}, layers...)...)
	expect(t, 2, "is an input", append([]string{"fetch", "--merged", override}, layers...)...)
	expect(t, 1, "nothing was written", "fetch", "--merged", dir, "--offline", "--rir-stats", "https://stats.example/delegated")
	for _, kind := range registry.Kinds() {
		path := "/registries/merged/" + kind.FileName()
		a, b := c.Get(t, path), replicas[1].Plain.Get(t, path)
		if a.Text != b.Text || a.Text != testkit.Read(filepath.Join(dir, kind.FileName())) || a.Header.Get("ETag") != b.Header.Get("ETag") {
			t.Errorf("%s differs between replicas, or from fetch's", path)
		}
		testkit.WantText(t, c.Get(t, "/registries/").Text, `"`+path+`"`, `"/registries/`+kind.FileName()+`"`)
	}
	testkit.WantText(t, c.Get(t, "/registries/merged/asn.json").Text, `"2043-2043"`, `"3154-3199"`, `"publication": "2026-05-31T00:00:00Z"`)
	testkit.WantText(t, c.Get(t, "/registries/merged/object-tags.json").Text, `[["tags@ri.example"],["RIPE"],["https://ri.example/"]]`, `[[],["AP"]`)
	testkit.WantText(t, c.Get(t, "/help").Text, "registries/merged/")
	testkit.WantText(t, c.Get(t, "/").Text, `href="./registries/merged/"`)

	downstream := testkit.Start(t, "--source", c.Base+"/registries/merged/", "--no-starter")
	downstream.Plain.Await(t, "/entity/A-RIPE", "302 https://ri.example/entity/A-RIPE")
	downstream.Plain.Await(t, "/readyz", "200")
	for _, target := range []string{"/domain/a.net", "/domain/a.uk.com", "/domain/a.io", "/ip/193.9.0.1", "/ip/193.0.0.0/8", "/autnum/3354", "/autnum/174"} {
		downstream.Plain.Expect(t, target+" "+c.Get(t, target).Verdict())
	}
	testkit.WantText(t, downstream.Log.String()+downstream.Plain.Get(t, "/status").Text, "NOT WARN", `"warnings": []`)

	// An edit that leaves every publication as it was must still defeat Last-Modified.
	since := "If-Modified-Since: " + c.Get(t, "/registries/merged/dns.json").Header.Get("Last-Modified")
	c.Expect(t, "/registries/merged/dns.json 304", since)
	testkit.Write(t, override, "dns.json", `{"net": "https://new.example/"}`)
	c.Await(t, "/domain/a.net", "302 https://new.example/domain/a.net")
	testkit.WantText(t, c.Get(t, "/registries/merged/dns.json", since).Text, "new.example")

	testkit.Start(t, "--source", t.TempDir(), "--unlisted-tlds").Plain.Expect(t, "/registries/merged/dns.json 503 data-not-loaded")
}

func TestAWithdrawnOverrideGoesDownAChain(t *testing.T) {
	t.Parallel()
	override, iana, dir := t.TempDir(), testkit.Copy(t, "source"), t.TempDir()
	testkit.Write(t, override, "dns.json", `{"publication": "2026-09-01", "com": "https://mine.example/"}`)
	testkit.Write(t, override, "ipv6.json", `{"::/0": "https://mine.example/"}`)
	layers := []string{"--source", iana, "--override", override}
	fetch := append([]string{"fetch", "--merged", dir}, layers...)
	expect(t, 0, "dns.json", fetch...)
	downstream := testkit.Start(t, "--source", testkit.Start(t, layers...).Plain.Base+"/registries/merged/", "--max-refresh", "100ms").Plain
	downstream.Await(t, "/domain/a.com", "302 https://mine.example/domain/a.com")
	downstream.Await(t, "/ip/2a00::1", "302 https://mine.example/ip/2a00::1")

	testkit.Write(t, override, "dns.json", `{"services": []}`)
	testkit.Write(t, override, "ipv6.json", `{"services": []}`)
	downstream.Await(t, "/domain/a.com", "302 https://gtld.example/v1/domain/a.com")
	downstream.Await(t, "/ip/2a00::1", "302 https://ri.example/ip/2a00::1")
	expect(t, 0, "dns.json", fetch...)

	testkit.Write(t, iana, "dns.json", `{"publication": "2026-10-01", "services": [[["com"], ["https://gtld.example/v1/"]]]}`)
	testkit.Eventually(t, "a hold", func() bool { return strings.Contains(downstream.Get(t, "/status").Text, "held back") })
	expect(t, 1, "it loses 88%", fetch...)
}

func TestMirrorHasALimitOfItsOwn(t *testing.T) {
	t.Parallel()
	c := testkit.Start(t, "--rate-limit", "0.001", "--base-path", "rdap/").Plain
	c.Expect(t, strings.Repeat("/rdap/registries/merged/dns.json 200\n/rdap/registries/dns.json 200\n", 6)+`
		/rdap/registries/dns.json  429 rate-limited
		/rdap/help                 200
		/rdap/help                 429 rate-limited`)
}

func TestFetchMergedStopsAtAFailingLayer(t *testing.T) {
	down := httptest.NewServer(testkit.Reply(http.StatusBadGateway))
	defer down.Close()
	dir := t.TempDir()
	for _, layer := range []string{"--override", "--supplement", "--rir-stats"} {
		expect(t, 1, "the source answered 502", "fetch", "--merged", dir, layer, down.URL)
	}
	if written := testkit.Must(os.ReadDir(dir)); len(written) > 0 {
		t.Errorf("it wrote %v", written)
	}
}
