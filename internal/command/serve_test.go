//go:build unix

package command_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/testkit"
)

// These tests run the built binary.

const hit = "302 https://gtld.example/v1/domain/a.com"

func TestFirstStartWithNoNetwork(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, "--offline", "--source", "https://data.iana.org/rdap/")
	testkit.Each(t, s.Clients, func(t *testing.T, c testkit.Client) {
		c.Expect(t, `
			/domain/example.com    302 https://rdap.verisign.com/com/v1/domain/example.com
			/domain/com            302 https://rdap.iana.org/domain/com
			/ip/1.1.1.1            302 https://rdap.apnic.net/ip/1.1.1.1
			/autnum/3333           302 https://rdap.db.ripe.net/autnum/3333
			/domain/example.eu     503 data-not-loaded
			/registries/dns.json   503 data-not-loaded
			/readyz                503
			/                      200`)
	})
	testkit.WantText(t, s.Log.String(), "starter table", "try: curl -i "+s.Plain.Base+"/domain/example.com")
}

func TestRestartAfterAKillInMidDownload(t *testing.T) {
	t.Parallel()
	iana, cache := testkit.NewIANA(t), t.TempDir()
	args := []string{"--source", iana.URL, "--cache-dir", cache, "--no-starter"}
	first := testkit.Start(t, args...)
	first.Plain.Await(t, "/readyz", "200")
	testkit.WantText(t, iana.Requests("dns.json")[0].Get("User-Agent"), "rdap-redirector/")

	iana.Set("dns.json", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, `{"services": [`+strings.Repeat(" ", 1<<16))
		<-r.Context().Done()
	})
	_ = first.Process.Signal(syscall.SIGHUP)
	testkit.Eventually(t, "a half-written cache file", func() bool {
		for _, path := range testkit.Must(filepath.Glob(filepath.Join(cache, ".*"))) {
			if info, err := os.Stat(path); err == nil && info.Size() > 1<<15 {
				return true
			}
		}
		return false
	})
	first.Kill()

	iana.SetAll(testkit.Reply(http.StatusServiceUnavailable))
	testkit.Start(t, append(args, "--max-refresh", "1ms", "--offline=false")...).Plain.Expect(t, "/domain/a.com "+hit+"\n/readyz 200")
}

func TestSIGHUPRefreshes(t *testing.T) {
	t.Parallel()
	iana := testkit.NewIANA(t)
	s := testkit.Start(t, "--source", iana.URL)
	s.Plain.Await(t, "/domain/a.com", hit)
	iana.Set("dns.json", testkit.File(strings.Replace(testkit.Read(filepath.Join(source, "dns.json")), `"br"`, `"br", "new"`, 1)))
	_ = s.Process.Signal(syscall.SIGHUP)
	s.Plain.Await(t, "/domain/a.new", "302 https://br.example/domain/a.new")
	testkit.WantText(t, s.Plain.Get(t, "/").Text, "<code>new</code> added")
}

func TestOneInstanceFeedsAnother(t *testing.T) {
	t.Parallel()
	dir := testkit.Copy(t, "source")
	_ = os.Remove(filepath.Join(dir, "object-tags.json"))
	upstream := testkit.Start(t, "--source", dir, "--base-path", "/rdap", "--override", testkit.Path("testdata", "override"))
	testkit.Each(t, upstream.Clients, func(t *testing.T, c testkit.Client) {
		file := c.Get(t, "/rdap/registries/dns.json")
		expires, err := http.ParseTime(file.Header.Get("Expires"))
		if file.Text != testkit.Read(filepath.Join(dir, "dns.json")) || file.Header.Get("Content-Type") != "application/json" ||
			err != nil || !expires.After(time.Now()) {
			t.Errorf("got %v", file)
		}
		c.Expect(t, "/rdap/registries/dns.json 304", "If-None-Match: W/"+file.Header.Get("ETag"))
		c.Expect(t, "/rdap/registries/object-tags.json 404 no-known-server\n/rdap/registries/../../etc/passwd 400 malformed-query")

		downstream := testkit.Start(t, "--source", c.Base+"/rdap/registries/", "--no-starter")
		downstream.Plain.Await(t, "/readyz", "200")
		downstream.Plain.Expect(t, "/domain/a.net 302 https://gtld.example/v1/domain/a.net\n/autnum/3333 302 https://ri.example/autnum/3333")
	})
}

func TestStatusShowsNoSecrets(t *testing.T) {
	t.Parallel()
	iana, override := testkit.NewIANA(t), testkit.Copy(t, "override")
	iana.Set("asn.json", testkit.Reply(http.StatusFound, "Location", "http://127.0.0.1:1/?key=secret"))
	s := testkit.Start(t, "--source", strings.Replace(iana.URL, "//", "//user:secret@", 1)+"?key=secret", "--override", override,
		"--rir-stats", testkit.Path("testdata", "delegated"))
	var status catalog.Status
	testkit.Eventually(t, "every file to be tried", func() bool {
		_ = json.Unmarshal([]byte(s.Plain.Get(t, "/status").Text), &status)
		return status.Files[0].Loaded && status.Files[3].LastError != "" && status.Files[7].Loaded
	})
	if dns := status.Files[0]; dns.Source != iana.URL+"dns.json" || dns.Entries != 8 || dns.Publication.Month() != time.May ||
		dns.NextRefresh.Sub(dns.LastSuccess) < 59*time.Minute || status.Ready || len(status.Warnings) == 0 {
		t.Errorf("got %+v", status)
	}
	testkit.Each(t, s.Clients, func(t *testing.T, c testkit.Client) {
		testkit.WantText(t, c.Get(t, "/status").Text+c.Get(t, "/").Text+s.Admin.Get(t, "/metrics").Text, "NOT secret", "NOT "+override, "NOT testdata")
	})
	testkit.WantText(t, s.Log.String(), "NOT secret")
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t)
	testkit.Each(t, s.Clients, func(t *testing.T, c testkit.Client) {
		c.Expect(t, "/domain/a.com "+hit+"\n/ip/10.0.0.1 404 special-use\n/metrics 400 malformed-query\n/healthz 200")
	})
	s.Admin.Expect(t, "/domain/a.com 404")
	testkit.WantText(t, s.Admin.Get(t, "/metrics").Text,
		`rdap_redirector_answers_total{kind="domain",reason="",source="iana",status="302"} 3`,
		`rdap_redirector_answers_total{kind="ip",reason="special-use",source="",status="404"} 3`,
		`rdap_redirector_redirects_total{host="gtld.example"} 3`,
		`rdap_redirector_request_duration_seconds_count 9`,
		`rdap_redirector_file_entries{file="dns.json",layer="iana"} 8`,
		`rdap_redirector_file_age_seconds{file="asn.json",layer="iana"}`,
		`rdap_redirector_file_last_success_timestamp_seconds{file="asn.json",layer="iana"}`,
		`rdap_redirector_file_failures_total{file="ipv4.json",layer="iana"} 0`,
		"rdap_redirector_data_ready 1")
}

func TestNothingIsRecordedByDefault(t *testing.T) {
	t.Parallel()
	const client = "X-Forwarded-For: 198.51.100.77"
	visit := func(s *testkit.Service) string {
		testkit.Each(t, s.Clients, func(t *testing.T, c testkit.Client) {
			for _, target := range []string{"/domain/private.com?token=secret", "/domain/private.eu", "/private%1b", "/?q=private.com", "/explain?q=private.com"} {
				c.Get(t, target, client)
			}
			for _, garbage := range []testkit.Client{c, {Base: strings.Replace(c.Base, "https", "http", 1)}} {
				conn := garbage.Send(t, "GET /private\x00 private\r\n\r\n")
				_, _ = io.Copy(io.Discard, conn)
				defer func() { testkit.WantText(t, s.Log.String(), "NOT "+conn.LocalAddr().String()) }()
			}
		})
		return s.Admin.Get(t, "/metrics").Text + s.Plain.Get(t, "/help").Text + s.Plain.Get(t, "/status").Text + s.Log.String()
	}
	testkit.WantText(t, visit(testkit.Start(t, "--trusted-proxy", "127.0.0.1", "--rate-limit", "1000")), "NOT private", "NOT 198.51.100", "NOT handshake")
	testkit.WantText(t, visit(testkit.Start(t, "--trusted-proxy", "127.0.0.1", "--access-log", "--log-format", "json")),
		`"client":"198.51.100.77","method":"GET","path":"/domain/private.com","status":302`, "/private%1b", "NOT secret")
}

func TestScreening(t *testing.T) {
	t.Parallel()
	args := []string{"--rate-limit", "0.001", "--rate-burst", "2", "--deny", "203.0.113.0/24", "--rate-exempt", "198.51.100.200", "--match-scheme"}
	trusting := testkit.Start(t, append(args, "--trusted-proxy", "127.0.0.0/8", "--client-ip-header", "x-client")...)
	n := 0
	testkit.Each(t, trusting.Clients, func(t *testing.T, c testkit.Client) {
		n++
		c.Expect(t, "/domain/a.com 403 denied\n/status 403 denied\n/healthz 200", "X-Client: 198.51.100.1, 203.0.113.5")
		c.Expect(t, strings.Repeat("/ip/3.0.0.1 302 http://ar.example/registry/ip/3.0.0.1\n", 3), "X-Client: 198.51.100.200", "X-Forwarded-Proto: http")
		c.Expect(t, "/ip/3.0.0.1 302 https://ar.example/registry/ip/3.0.0.1", "X-Client: 198.51.100.200", "X-Forwarded-Proto: https")
		testkit.WantText(t, c.Get(t, "/help", "X-Client: 198.51.100.200").Text, "0.001 requests a second, in bursts of up to 2")

		client := fmt.Sprint("X-Client: 203.0.113.5, 198.51.100.", n)
		c.Expect(t, "/help 200\n/help 200\n/help 429 rate-limited\n/ 429 rate-limited\n/readyz 200", client)
		if wait := c.Get(t, "/help", client).Header.Get("Retry-After"); len(wait) < 3 {
			t.Errorf("Retry-After: %s", wait)
		}
	})

	for i := range trusting.Clients {
		c := testkit.Start(t, append(args, "--trusted-proxy", "192.0.2.1")...).Clients[i]
		scheme, other := "http", "https"
		if c.Secure() {
			scheme, other = other, scheme
		}
		c.Expect(t, "/ip/3.0.0.1 302 "+scheme+"://ar.example/registry/ip/3.0.0.1", "X-Forwarded-For: 203.0.113.5", "X-Forwarded-Proto: "+other)
		c.Expect(t, "/help 200\n/help 429 rate-limited", "X-Forwarded-For: 198.51.100.200")
	}
}

func TestDrain(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, "--drain", "1h")
	_ = s.Process.Signal(syscall.SIGTERM)
	s.Plain.Await(t, "/readyz", "503")
	var inFlight []testkit.Conn
	testkit.Each(t, s.Clients, func(t *testing.T, c testkit.Client) {
		c.Expect(t, "/readyz 503\n/healthz 200\n/domain/a.com "+hit)
	})
	for _, c := range s.Clients[:2] {
		conn := c.Send(t, "GET /domain/a.com HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\nExpect: 100-continue\r\n\r\n")
		testkit.Must(conn.Next())
		inFlight = append(inFlight, conn)
	}

	_ = s.Process.Signal(syscall.SIGTERM) // the second ends the drain
	testkit.Eventually(t, "the listener to close", func() bool {
		_, err := s.Plain.Try(http.MethodGet, "/healthz", "")
		return err != nil
	})
	for _, conn := range inFlight {
		_, _ = io.WriteString(conn, "x")
		if answer, err := conn.Next(); err != nil || answer.Verdict() != hit {
			t.Errorf("a request in flight got %v, %v", answer, err)
		}
	}
	if err := s.Wait(); err != nil {
		t.Error(err)
	}
}

func TestRecommended(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, "--recommended", "--offline")
	s.Plain.Expect(t, "/domain/www.a.de 302 https://rdap.denic.de/domain/a.de\n/domain/a.eu 501 no-known-server")
	testkit.WantText(t, s.Log.String(), "--unlisted-tlds --registered-domain --rir-stats=all --miss-status=501")
	testkit.WantText(t, s.Plain.Get(t, "/?q=a.eu").Text, `href="https://www.iana.org/domains/root/db/eu.html"`)
}

func TestADoubtfulLayerLoadsWithAWarning(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, "--supplement", filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", `{"de": "https://r.example/domain/"}`)))
	s.Plain.Expect(t, "/domain/a.de 302 https://r.example/domain/domain/a.de")
	testkit.WantText(t, s.Log.String(), "WARN", "leave out domain/")
	testkit.WantText(t, s.Plain.Get(t, "/status").Text, "supplement dns.json: line 1: base URL")
}
