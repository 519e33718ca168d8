//go:build linux

package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/testkit"
)

func TestTheManualsDailyCheck(t *testing.T) {
	testkit.Tool(t, "jq")
	day := func(days int) string { return time.Now().UTC().AddDate(0, 0, days).Format(time.DateOnly) }
	const autoRenew = "auto renew period"
	domains := map[string]struct{ status, registrys, registrars, want string }{
		"healthy":  {"client delete prohibited", day(300), day(300), ""},
		"thick":    {"active", day(33), "", ""},
		"paid":     {autoRenew, day(355), day(355), ""},
		"soon":     {"active", day(29), day(394), "expires on " + day(29)},
		"lapsed":   {autoRenew, day(355), day(-10), "expires on " + day(-10)},
		"unproven": {autoRenew, day(355), "", "may not have been paid"},
		"held":     {"client hold", day(300), day(300), "client hold"},
		"epp":      {"serverHold", day(300), day(300), "serverHold"},
		"redeemed": {"redemption period", day(300), "", "redemption period"},
		"deleted":  {"pending delete", "", "", "pending delete"},
		"dateless": {"active", "", "", "no expiry date"},
		"gone":     {"", "", "", "not-found"},
	}
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := path.Base(r.URL.Path)
		switch d := domains[strings.TrimSuffix(name, ".com")]; {
		case d.status == "":
			w.WriteHeader(http.StatusNotFound)
		case strings.HasPrefix(r.URL.Path, "/shop/"):
			fmt.Fprintf(w, `{"ldhName": %q, "events": [{"eventAction": "registrar expiration", "eventDate": %q}]}`, name, d.registrars)
		default:
			fmt.Fprintf(w, `{"ldhName": %q, "status": [%q], "events": [{"eventAction": "expiration", "eventDate": %q}], "links": [{"rel": "related", "href": "http://%s/shop%s"}]}`,
				name, d.status, d.registrys, r.Host, r.URL.Path)
		}
	}))
	defer mock.Close()

	dir, list := t.TempDir(), ""
	for name := range domains {
		list += name + ".com\n"
	}
	testkit.Write(t, dir, "domains.txt", list)
	testkit.Write(t, dir, "dns.json", `{"version": "1.0", "publication": "2026-01-01T00:00:00Z", "services": [[["com"], ["`+mock.URL+`"]]]}`)
	program := testkit.Write(t, dir, "rdap-redirector", fmt.Sprintf("#!/bin/sh\nexec %q \"$@\" --source . --no-starter --cache-dir= --relay-allow 127.0.0.1 --relay-rate 0\n", testkit.Binary()))
	_ = os.Chmod(program, 0o700)
	script := exec.Command("sh", testkit.Write(t, dir, "check.sh", findAll(testkit.Read(filepath.Join("docs", "get.md")), "(?s)```sh\n(#!/bin/sh.*?)```")[0]))
	script.Dir, script.Env = dir, []string{"PATH=" + dir + ":" + os.Getenv("PATH")}
	output := string(testkit.Must(script.CombinedOutput()))
	for name, d := range domains {
		if lines := strings.Join(findAll(output, `(?m)^(`+name+`\.com.*)`), ""); !strings.Contains(lines, d.want) || d.want == "" && lines != "" {
			t.Errorf("%s: got %q, want %q", name, lines, d.want)
		}
	}
}
