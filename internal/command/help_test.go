package command_test

import (
	"regexp"
	"strings"
	"testing"

	"rdap-redirector/internal/command"
	"rdap-redirector/internal/testkit"
)

func TestHelpListsWhatACommandUses(t *testing.T) {
	const (
		data    = "source cache-dir offline allow-http-source min-refresh max-refresh no-starter override supplement unlisted-tlds "
		general = "recommended config log-level log-format"
	)
	for name, want := range map[string]string{
		"get": "input column output append csv json fields registrar resume max-pause relay-allow relay-rate " + data +
			"rir-stats base-path public-url tld-server registered-domain forward-param " + general,
		"lookup":      "input column json " + data + "rir-stats base-path public-url redirect-status miss-status tld-server registered-domain forward-param " + general,
		"probe":       "json relay-rate " + data + "public-url " + general,
		"fetch":       "merged source cache-dir offline allow-http-source override supplement unlisted-tlds rir-stats public-url " + general,
		"healthcheck": "ready listen tls-listen tls-cert config",
	} {
		var listed []string
		for _, match := range regexp.MustCompile(`(?m)^  --([a-z-]+)`).FindAllStringSubmatch(run(t, command.Process{}, name, "--help").stdout, -1) {
			listed = append(listed, match[1])
		}
		if got := strings.Join(listed, " "); got != want {
			t.Errorf("%s lists %s", name, got)
		}
	}
	testkit.WantText(t, strings.Join(strings.Fields(run(t, command.Process{}, "get", "--help").stdout), " "), "0, or a rate above 2, turns the built-in limits off")
	expect(t, 0, "can be given only on the command line", "get", "--help")
	testkit.WantText(t, run(t, command.Process{}, "--help").stdout, "NOT only on the command line")
	expect(t, 0, "a.com -> ", "lookup", "--relay", "--relay-ttl", "1m", "--access-log", "--max-age", "1m", "a.com")
}
