//go:build linux

package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
)

// mockRegistry answers every query with a record whose handle is its own name and
// the target that it got. It redirects the targets in moved. One named no-cors sends no CORS header.
func mockRegistry(t *testing.T, name string, moved map[string]string) (baseURL string) {
	t.Helper()
	classes := map[string]string{"domains": "domain", "ip": "ip network"}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if name != "no-cors" {
			w.Header().Set("Access-Control-Allow-Origin", "*")
		}
		target := strings.TrimPrefix(r.RequestURI, "/rdap/")
		if base := moved[target]; base != "" {
			http.Redirect(w, r, base+target, http.StatusMovedPermanently)
			return
		}
		kind, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/rdap/"), "/")
		class := kind
		if classes[kind] != "" {
			class = classes[kind]
		}
		record := fmt.Sprintf(`{"objectClassName": %q, "handle": %q}`, class, name+" "+target)
		if kind == "domains" {
			record = `{"domainSearchResults": [` + record + "]}"
		}
		w.Header().Set("Content-Type", "application/rdap+json")
		fmt.Fprint(w, record)
	}))
	t.Cleanup(server.Close)
	return server.URL + "/rdap/"
}

// startWithRegistries runs the product on a source in which every server is a loopback mock.
func startWithRegistries(t *testing.T, args ...string) *testkit.Service {
	t.Helper()
	names := mockRegistry(t, "names", nil)
	// IANA gives the whole block to one RIR, which knows that a part has moved to another.
	numbers := mockRegistry(t, "numbers", map[string]string{"ip/193.9.0.1": mockRegistry(t, "holder", nil)})
	dir := t.TempDir()
	for file, service := range map[string]string{
		"dns.json":         `["com"], ["` + names + `"]`,
		"ipv4.json":        `["193.0.0.0/8"], ["` + numbers + `"]], [["202.0.0.0/8"], ["` + mockRegistry(t, "apnic", nil) + `"]`,
		"ipv6.json":        `["2a00::/12"], ["` + numbers + `"]`,
		"asn.json":         `["3154-3353"], ["` + numbers + `"]`,
		"object-tags.json": `[], ["RIPE"], ["` + numbers + `"]`,
	} {
		testkit.Write(t, dir, file, `{"services": [[`+service+`]]}`)
	}
	return testkit.Start(t, append([]string{"--source", dir, "--tld-server", mockRegistry(t, "root", nil)}, args...)...)
}
