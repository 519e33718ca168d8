//go:build linux

package e2e

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/openrdap/rdap"
	"github.com/openrdap/rdap/bootstrap"

	"rdap-redirector/internal/testkit"
)

// startWithLayers has a supplement alone name the server of .de, and the statistics alone that of 193.9.0.0/22.
func startWithLayers(t *testing.T) *testkit.Service {
	t.Helper()
	supplement := filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", `{"de": "`+mockRegistry(t, "supplement", nil)+`"}`))
	s := startWithRegistries(t, "--supplement", supplement, "--rir-stats", testkit.Path("testdata", "delegated"))
	testkit.Eventually(t, "the statistics", func() bool { return strings.Contains(s.Log.String(), "layer=rir-stats") })
	return s
}

func TestOpenRDAPBootstrapsFromTheMergedFiles(t *testing.T) {
	t.Parallel()
	base := testkit.Must(url.Parse(startWithLayers(t).Plain.Base + "/registries/merged/"))
	client := rdap.Client{Bootstrap: &bootstrap.Client{BaseURL: base}}
	for want, request := range map[string]*rdap.Request{
		"supplement domain/example.de": rdap.NewDomainRequest("example.de"),
		"names domain/example.com":     rdap.NewDomainRequest("example.com"),
		"apnic ip/193.9.1.1":           rdap.NewRequest(rdap.IPRequest, "193.9.1.1"),
		"numbers ip/193.0.0.0/8":       rdap.NewRequest(rdap.IPRequest, "193.0.0.0/8"),
		"apnic autnum/174":             rdap.NewAutnumRequest(174),
	} {
		if response, err := client.Do(request); err != nil {
			t.Errorf("%s: %v", want, err)
		} else if got := handleOf(response.Object); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestRdapperBootstrapsFromTheMergedFiles(t *testing.T) {
	t.Parallel()
	if _, err := os.Stat(filepath.Join("npm", "node_modules", "rdapper")); err != nil {
		testkit.Skip(t, "run npm ci in e2e/npm")
	}
	base := startWithLayers(t).Plain.Base
	testkit.WantText(t, run(t, "node", "e2e/npm/lookup.js", base+"/registries/merged/dns.json", "example.de"), `"ok":true`, "supplement domain/example.de")
	testkit.WantText(t, run(t, "node", "e2e/npm/lookup.js", base+"/registries/dns.json", "example.de"), `"ok":false`)
}
