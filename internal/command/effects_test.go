//go:build unix

package command_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http/httptest"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/command"
	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/testkit"
)

// observation is something that can be seen of a running service.
type observation func(*testing.T, *testkit.Service) string

// answers observes the verdict, headers and body of each target in turn.
func answers(targets string, headers ...string) observation {
	return func(t *testing.T, s *testkit.Service) string {
		var text strings.Builder
		for target := range strings.FieldsSeq(targets) {
			answer := s.Plain.Get(t, target, headers...)
			fmt.Fprintln(&text, target, answer.Verdict(), answer.Header, answer.Text)
		}
		return text.String()
	}
}

// logAfter observes the whole log of a service that has answered one query.
func logAfter(t *testing.T, s *testkit.Service) string {
	s.Plain.Get(t, "/domain/a.com")
	_, _ = io.Copy(io.Discard, testkit.Client{Base: strings.Replace(s.Clients[1].Base, "https", "http", 1)}.Send(t, "GET / HTTP/1.0\r\n\r\n"))
	_ = s.Process.Signal(syscall.SIGTERM)
	_ = s.Wait()
	return s.Log.String()
}

// freshFor observes how long a download of dns.json stays fresh.
func freshFor(t *testing.T, s *testkit.Service) string {
	s.Plain.Await(t, "/readyz", "200")
	var status catalog.Status
	_ = json.Unmarshal([]byte(s.Plain.Get(t, "/status").Text), &status)
	return status.Files[0].NextRefresh.Sub(status.Files[0].LastSuccess).Round(time.Minute).String()
}

// elsewhere names the settings that every started service needs, or that take more than a query, and their tests.
var elsewhere = map[string]func(*testing.T){
	"listen": TestHealthcheck, "tls-listen": TestHealthcheck, "tls-cert": TestHealthcheck, "tls-key": TestHealthcheck,
	"admin-listen": TestMetrics, "drain": TestDrain, "cache-dir": TestRestartAfterAKillInMidDownload,
	"offline": TestOfflineAsksNoSource, "allow-http-source": TestPlainSourcesNeedConsent,
}

func TestEverySettingHasItsEffect(t *testing.T) {
	t.Parallel()
	iana, empty := testkit.NewIANA(t), t.TempDir()
	mock := httptest.NewServer(testkit.File(`{"objectClassName": "domain"}`))
	t.Cleanup(mock.Close)
	relaying := "--relay --tld-server " + mock.URL
	allowed := relaying + " --relay-allow 127.0.0.1"
	const stranger = "X-Forwarded-For: 203.0.113.5"
	shown := map[string]bool{}
	// The phrase is observed with the setting, and not without it.
	for _, c := range []struct {
		setting, others string
		observe         observation
		phrase          string
	}{
		{"source=" + empty, "", answers("/readyz"), "/readyz 503"},
		{"min-refresh=2h", "--source " + iana.URL, freshFor, "2h0m"},
		{"max-refresh=10m", "--source " + iana.URL, freshFor, "10m"},
		{"no-starter", "--source " + empty, answers("/domain/a.com"), "503 data-not-loaded"},
		{"override=" + testkit.Path("testdata", "override"), "", answers("/domain/a.net"), "override.example"},
		{"supplement=" + testkit.Path("testdata", "supplement"), "", answers("/domain/a.de"), "supplement.example"},
		{"unlisted-tlds", "", answers("/domain/a.de"), "302 https://rdap.denic.de/"},
		{"rir-stats=" + testkit.Path("testdata", "delegated"), "", answers("/autnum/174"), "ap.example"},
		{"rir-stats=all", "--offline", answers("/autnum/174"), "max-age=60"},
		{"base-path=/rdap", "", answers("/rdap/help"), "/rdap/help 200"},
		{"public-url=https://org.example/rdap/", "", answers("/domain/a.org"), "302 https://mirror.example/"},
		{"redirect-status=307", "", answers("/domain/a.com"), "307 https://"},
		{"miss-status=501", "", answers("/domain/a.eu"), "501 no-known-server"},
		{"max-age=2m", "", answers("/domain/a.com"), "max-age=120"},
		{"tld-server=https://root.example/", "", answers("/domain/com"), "302 https://root.example/"},
		{"registered-domain", "", answers("/domain/www.a.com"), "/v1/domain/a.com"},
		{"match-scheme", "", answers("/ip/3.0.0.1"), "302 http://"},
		{"forward-param=lang", "", answers("/domain/a.com?lang=de"), "/v1/domain/a.com?lang=de"},
		{"relay", "", answers("/relay/help"), "/relay/help 200"},
		{"relay-allow=127.0.0.1", relaying, answers("/relay/domain/com"), "/relay/domain/com 200"},
		{"relay-ttl=7s", allowed, answers("/relay/domain/com"), "max-age=7"},
		{"relay-rate=0.001", allowed, answers("/relay/domain/a /relay/domain/b /relay/domain/c /relay/domain/d /relay/domain/e"), "429 rate-limited"},
		{"relay-wait=0s", allowed + " --relay-rate 0.5", answers("/relay/domain/a /relay/domain/b /relay/domain/c /relay/domain/d /relay/domain/e"), "429 rate-limited"},
		{"rate-limit=0.001", "", answers("/help /status"), "/status 429"},
		{"rate-burst=2", "--rate-limit 0.001", answers("/help /status"), "/status 200"},
		{"rate-exempt=127.0.0.1", "--rate-limit 0.001", answers("/help /status"), "/status 200"},
		{"deny=127.0.0.0/8", "", answers("/help"), "403 denied"},
		{"trusted-proxy=127.0.0.1", "--deny 203.0.113.5", answers("/help", stranger), "403 denied"},
		{"client-ip-header=X-Real-IP", "--deny 203.0.113.5 --trusted-proxy 127.0.0.1", answers("/help", "X-Real-IP: 203.0.113.5"), "403 denied"},
		{"recommended", "--offline", answers("/domain/a.eu"), "501 no-known-server"},
		{"config=" + testkit.Path("testdata", "config.yaml"), "", answers("/help"), "Conditions générales"},
		{"access-log", "", logAfter, "path=/domain/a.com"},
		{"log-level=debug", "", logAfter, "TLS handshake failed"},
		{"log-format=json", "", logAfter, `"msg":"starting"`},
	} {
		name, _, _ := strings.Cut(c.setting, "=")
		shown[name] = true
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			others := strings.Fields(c.others)
			testkit.WantText(t, c.observe(t, testkit.Start(t, others...)), "NOT "+c.phrase)
			testkit.WantText(t, c.observe(t, testkit.Start(t, append(others, "--"+c.setting)...)), c.phrase)
		})
	}
	settings.NewLoader().Flags.VisitAll(func(flag *pflag.Flag) {
		if !shown[flag.Name] && elsewhere[flag.Name] == nil {
			t.Errorf("no test shows the effect of --%s", flag.Name)
		}
	})
}

func TestOfflineAsksNoSource(t *testing.T) {
	iana := testkit.NewIANA(t)
	mock := httptest.NewServer(iana)
	defer mock.Close()
	expect(t, 3, "data-not-loaded", "lookup", "--source", mock.URL, "--offline", "a.kg")
	if len(iana.Requests("dns.json")) > 0 {
		t.Error("the source was asked")
	}
	expect(t, 0, "kg.example", "lookup", "--source", mock.URL, "a.kg")
}

func TestPlainSourcesNeedConsent(t *testing.T) {
	args := []string{"lookup", "--offline", "--source", "http://a.example/", "a.com"}
	expect(t, 2, "plain http", args...)
	expect(t, 0, "source starter", append(args, "--allow-http-source")...)
}

func TestLogLevels(t *testing.T) {
	for level, want := range map[string][]string{
		"":      {"NOT level=INFO", "level=WARN"},
		"DEBUG": {"level=INFO", "level=WARN"},
		"info":  {"level=INFO", "level=WARN"},
		"warn":  {"NOT level=INFO", "level=WARN"},
		"error": {"NOT level="},
	} {
		args := []string{"lookup", "--override", testkit.Path("testdata", "override"), "--log-format=TEXT", "a.com"}
		if level != "" {
			args = append(args, "--log-level", level)
		}
		testkit.WantText(t, run(t, command.Process{}, args...).all, append(want, "gtld.example")...)
	}
	expect(t, 2, "write debug, info", "lookup", "--log-level", "loud")
	expect(t, 2, "write text or json", "lookup", "--log-format", "xml")
}
