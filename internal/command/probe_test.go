package command_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"

	"rdap-redirector/internal/command"
	"rdap-redirector/internal/testkit"
)

func TestProbe(t *testing.T) {
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if name := path.Base(r.URL.Path); name != "nic.de" && name != "shop.co.uk" {
			w.WriteHeader(http.StatusNotFound)
			return
		}
		_, _ = io.WriteString(w, `{"objectClassName": "domain"}`)
	}))
	defer mock.Close()
	dir := t.TempDir()
	// IANA decides org, and ac.uk has no server, so neither is probed.
	testkit.Write(t, dir, "dns.json", `{"services": [[["de", "uk", "org", ""], ["`+mock.URL+`"]], [["ac.uk"], []]]}`)

	got := run(t, command.Process{StderrIsTerminal: true}, "probe", "--supplement", dir, "--json")
	testkit.WantText(t, got.all, `{"zone":"de","name":"nic.de","base_url":"`+mock.URL+`/","verdict":"ok","detail":`,
		`"name":"nic.uk"`, "may prove nothing", "\rprobing 2/2")
	if got.status != 1 || strings.Count(got.stdout, "\n") != 2 {
		t.Errorf("got %+v", got)
	}
	expect(t, 0, "co.uk  shop.co.uk  "+mock.URL+"/  ok", "probe", "--supplement", dir, "www.shop.co.uk")
	expect(t, 1, "unreachable  no RDAP server is known", "probe", "--supplement", dir, "ox.ac.uk")
	for _, text := range []string{"AS1", "/nameserver/ns.a.de", "de", "/domain/a.de?versioning=a-1.0", "1.0.0.10.in-addr.arpa"} {
		expect(t, 2, `"`+text+`" is no registered domain`, "probe", "--supplement", dir, "--tld-server=", text)
	}
	expect(t, 2, "probe needs registered names", "probe")
}
