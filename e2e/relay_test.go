//go:build linux

package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/openrdap/rdap"

	"rdap-redirector/internal/testkit"
)

func startRelay(t *testing.T, args ...string) *testkit.Service {
	t.Helper()
	return startWithRegistries(t, append(args, "--relay", "--relay-allow", "127.0.0.1", "--relay-rate", "100")...)
}

func TestClientsGetTheirRecordThroughTheRelay(t *testing.T) {
	t.Parallel()
	s := startRelay(t)
	for i, c := range s.Clients {
		client := rdap.Client{HTTP: &http.Client{Transport: c.Transport, CheckRedirect: func(*http.Request, []*http.Request) error { return errors.New("no redirects") }}}
		response, err := client.Do(rdap.NewDomainRequest("example.com").WithServer(testkit.Must(url.Parse(c.Base + "/relay/"))))
		if err != nil || handleOf(response.Object) != "names domain/example.com" {
			t.Errorf("%s: got %+v, %v", c.Name, response, err)
		}
		testkit.WantText(t, run(t, "curl", "--disable", "--noproxy", "*", "-sS", []string{"--http1.1", "--http1.1", "--http2"}[i],
			"--cacert", filepath.Join(s.TLSFiles, "root.pem"), "-w", " %{http_code}", c.Base+"/relay/ip/193.9.0.1"), `"holder ip/193.9.0.1"} 200`)
	}
}

func TestRelayServesAPageWhosePolicyAllowsOnlyUs(t *testing.T) {
	supplement := filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", `{"de": "`+mockRegistry(t, "no-cors", nil)+`"}`))
	s, b := startRelay(t, "--supplement", supplement), newTab(t)
	origin := httptest.NewServer(testkit.File("<!doctype html><title>Strict</title>", "Content-Security-Policy", "default-src 'none'; connect-src "+s.Plain.Base))
	defer origin.Close()
	b.do(chromedp.Navigate(origin.URL))
	ask := func(target string) string {
		return b.eval(fmt.Sprintf(`fetch(%q).then(async r => [r.status, r.headers.get("Cache-Status"), await r.text()].join(" "), () => "blocked")`, s.Plain.Base+target))
	}
	testkit.WantText(t, ask("/relay/domain/example.de"), "200 rdap-redirector; fwd=uri-miss", "no-cors domain/example.de")
	testkit.WantText(t, ask("/domain/example.com"), "blocked") // by the policy alone: that mock allows any origin
}
