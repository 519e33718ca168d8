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

// dailyCheck runs the manual's script on a list, with the given names accepted. No program called date is in its path.
func dailyCheck(t *testing.T, registry, list, accepted, flags string) (output string, err error) {
	t.Helper()
	testkit.Tool(t, "jq")
	dir := t.TempDir()
	testkit.Write(t, dir, "domains.txt", list)
	testkit.Write(t, dir, "dns.json", `{"version": "1.0", "publication": "2026-01-01T00:00:00Z", "services": [[["com"], ["`+registry+`"]]]}`)
	program := fmt.Sprintf("#!/bin/sh\nexec %q \"$@\" --source . --no-starter --tld-server= --cache-dir= --relay-allow 127.0.0.1 --relay-rate 0 %s\n", testkit.Binary(), flags)
	_ = os.Chmod(testkit.Write(t, dir, "rdap-redirector", program), 0o700)
	for _, tool := range []string{"jq", "mktemp", "rm", "cat", "grep"} {
		_ = os.Symlink(testkit.Must(exec.LookPath(tool)), filepath.Join(dir, tool))
	}
	text := findAll(testkit.Read(filepath.Join("docs", "get.md")), "(?s)```sh\n(#!/bin/sh.*?)```")[0]
	script := exec.Command("sh", testkit.Write(t, dir, "check.sh", strings.Replace(text, "example.de", accepted, 1)))
	script.Dir, script.Env = dir, []string{"PATH=" + dir}
	printed, err := script.CombinedOutput()
	return string(printed), err
}

func TestTheManualsDailyCheck(t *testing.T) {
	day := func(days int) string { return time.Now().UTC().AddDate(0, 0, days).Format(time.DateOnly) }
	const autoRenew, lacking = "auto renew period", "lacking"
	domains := map[string]struct{ status, registrys, registrars, want string }{
		"healthy":  {"client delete prohibited", day(300), day(300), ""},
		"thick":    {"active", day(33), "", ""},
		"renewed":  {"active", day(355), "", ""},
		"paid":     {autoRenew, day(355), day(355), ""},
		"soon":     {"active", day(29), day(394), "expires on " + day(29)},
		"lapsed":   {autoRenew, day(355), day(-10), "expires on " + day(-10)},
		"unproven": {autoRenew, day(355), "", "may not have been paid"},
		"held":     {"client hold", day(300), day(300), "client hold"},
		"epp":      {"serverHold", day(300), day(300), "serverHold"},
		"redeemed": {"redemption period", day(300), "", "redemption period"},
		"restored": {"pending restore", day(300), "", "pending restore"},
		"deleted":  {"pending delete", "", "", "pending delete"},
		"dateless": {"active", "", "", "no expiry date"},
		"gone":     {"", "", "", "not-found"},

		"lacking318": {"active", day(318), lacking, ""},
		"lacking322": {"active", day(322), lacking, "may not have been paid"},
		"lacking365": {"active", day(365), lacking, "may not have been paid"},
		"lacking368": {"active", day(368), lacking, ""},

		"accepted":        {"active", "", "", ""},
		"accepted-held":   {"server hold", "", "", "server hold"},
		"accepted-gone":   {"", "", "", "not-found"},
		"accepted-failed": {lacking, "", "", "unknown"},
	}
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name, atShop := path.Base(r.URL.Path), strings.HasPrefix(r.URL.Path, "/shop/")
		switch d := domains[strings.TrimSuffix(name, ".com")]; {
		case d.status == "":
			w.WriteHeader(http.StatusNotFound)
		case d.status == lacking, atShop && d.registrars == lacking:
			w.WriteHeader(http.StatusBadRequest)
		case atShop:
			fmt.Fprintf(w, `{"ldhName": %q, "events": [{"eventAction": "registrar expiration", "eventDate": %q}]}`, name, d.registrars)
		default:
			fmt.Fprintf(w, `{"ldhName": %q, "status": [%q], "events": [{"eventAction": "expiration", "eventDate": %q}], "links": [{"rel": "related", "href": "http://%s/shop%s"}]}`,
				name, d.status, d.registrys, r.Host, r.URL.Path)
		}
	}))
	defer mock.Close()

	list := "example.jp\nother.jp\n"
	for name := range domains {
		list += name + ".com\n"
	}
	output := testkit.Must(dailyCheck(t, mock.URL, list, "accepted.com accepted-held.com accepted-gone.com accepted-failed.com", ""))
	for name, d := range domains {
		if lines := strings.Join(findAll(output, `(?m)^(`+name+`\.com.*)`), ""); !strings.Contains(lines, d.want) || d.want == "" && lines != "" {
			t.Errorf("%s: got %q, want %q", name, lines, d.want)
		}
	}
	testkit.WantText(t, output, "other.jp: unknown", "NOT example.jp", "NOT rdap-redirector:")

	for list, want := range map[string]string{"healthy.com\n": "", "healthy com\nhealthy.com\n": "rdap-redirector: skipping a title: healthy com\n"} {
		if got := testkit.Must(dailyCheck(t, mock.URL, list, "", "")); got != want {
			t.Errorf("%q: got %q", list, got)
		}
	}
	if got, err := dailyCheck(t, mock.URL, list, "", "--max-pause soon"); err == nil || !strings.Contains(got, "--max-pause") {
		t.Errorf("got %q, %v", got, err)
	}
}
