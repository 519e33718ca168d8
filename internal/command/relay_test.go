//go:build unix

package command_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"rdap-redirector/internal/testkit"
)

// startRelay has one registry, for .test, and no other server at all.
func startRelay(t *testing.T, baseURL string, prepare func(*testkit.Service), args ...string) *testkit.Service {
	t.Helper()
	dir := filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", `{"services": [[["test"], ["`+baseURL+`"]]]}`))
	return testkit.StartWith(t, prepare, append([]string{"--source", dir, "--no-starter", "--tld-server=", "--relay"}, args...)...)
}

func TestOperatingTheRelay(t *testing.T) {
	t.Parallel()
	entered, release := make(chan struct{}), make(chan struct{})
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.URL.Path, "slow") {
			close(entered)
			<-release
		}
		if strings.Contains(r.URL.Path, "limited") {
			w.WriteHeader(http.StatusTooManyRequests)
		}
		_, _ = io.WriteString(w, `{"handle": "A"}`)
	}))
	defer mock.Close()
	s := startRelay(t, mock.URL, func(*testkit.Service) {}, "--relay-allow", "127.0.0.1", "--base-path", "/rdap", "--drain", "1h",
		"--trusted-proxy", "127.0.0.1", "--deny", "203.0.113.1", "--rate-limit", "0.001", "--rate-exempt", "127.0.0.1")
	n := 0
	testkit.Each(t, s.Clients, func(t *testing.T, c testkit.Client) {
		n++
		c.Expect(t, "/rdap/relay/domain/private.test 403 denied", "X-Forwarded-For: 203.0.113.1")
		c.Expect(t, "/rdap/relay/domain/private.test 200\n/rdap/relay/domain/private.test 429 rate-limited", fmt.Sprint("X-Forwarded-For: 198.51.100.", n))
		testkit.WantText(t, c.Get(t, "/rdap/?q=a.test").Text+c.Get(t, "/rdap/help").Text, `href="./relay/domain/a.test"`, "the base URL relay/")
	})
	labels := `host="` + mock.Listener.Addr().String() + `",outcome="record"} `
	testkit.WantText(t, s.Admin.Get(t, "/metrics").Text+s.Log.String(), `relay_queries_total{cache="hit",`+labels+"2", `relay_queries_total{cache="miss",`+labels+"1",
		"NOT private", "NOT beyond loopback")

	inFlight := s.Plain.Send(t, "GET /rdap/relay/domain/slow.test HTTP/1.1\r\nHost: a\r\n\r\n")
	<-entered
	s.Plain.Expect(t, "/rdap/relay/domain/limited.test 429\n/rdap/relay/domain/private.test 200")
	s.Plain.Expect(t, "/rdap/relay/domain/private.test 429 rate-limited", "Cache-Control: no-cache")
	host := mock.Listener.Addr().String()
	testkit.WantText(t, s.Admin.Get(t, "/metrics").Text, `relay_pauses_total{cause="rate-limit",host="`+host+`"} 1`)
	_ = s.Process.Signal(syscall.SIGTERM)
	testkit.Eventually(t, "the drain", func() bool { return strings.Contains(s.Log.String(), "msg=stopping") })
	_ = s.Process.Signal(syscall.SIGTERM)
	close(release)
	if answer, err := inFlight.Next(); err != nil || answer.Verdict() != "200" || s.Wait() != nil {
		t.Errorf("a query in flight got %v, %v", answer, err)
	}
	testkit.WantText(t, s.Log.String(), `msg="pausing a registry" host=`+host+" cause=rate-limit status=429 for=1m0s")
}

func TestRelayIsOffByDefault(t *testing.T) {
	t.Parallel()
	testkit.Start(t).Plain.Expect(t, "/relay/help 400 malformed-query")
	config := testkit.Write(t, t.TempDir(), "c.yaml", "extensions: [{id: relay, paths: {relay: ip}}]")
	expect(t, 0, "extensions: 1", "check", config)
	expect(t, 1, "redirector's own", "check", "--config", config, "--relay")
}

func TestRelayHonoursAProxy(t *testing.T) {
	t.Parallel()
	var asked testkit.Log
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintln(&asked, r.Method, r.Host)
		if r.Method == http.MethodConnect {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		http.Redirect(w, r, map[string]string{"/domain/a.test": "https://secure.test/", "/domain/b.test": "http://inside.localhost/"}[r.URL.Path], http.StatusFound)
	}))
	defer proxy.Close()
	// Every name here goes to this proxy, which passes nothing on.
	s := startRelay(t, "http://registry.test/", func(s *testkit.Service) { s.Env = append(s.Env, "HTTP_PROXY="+proxy.URL, "HTTPS_PROXY="+proxy.URL) })
	testkit.WantText(t, s.Plain.Get(t, "/relay/domain/a.test").Text+s.Plain.Get(t, "/relay/domain/b.test").Text,
		"secure.test was not asked, as our proxy failed: it answered 403", "NOT 127.0.0.1", "inside.localhost failed: its address is not public")
	testkit.WantText(t, asked.String(), "GET registry.test", "CONNECT secure.test:443", "NOT inside")
}

func TestAStopAnswersEveryoneWhoWaits(t *testing.T) {
	t.Parallel()
	mock := httptest.NewServer(testkit.File(`{"handle": "A"}`))
	defer mock.Close()
	s := startRelay(t, mock.URL, func(*testkit.Service) {}, "--relay-allow", "127.0.0.1", "--relay-rate", "0.02", "--relay-wait", "60s")
	s.Plain.Expect(t, "/relay/domain/a.test 200\n/relay/domain/b.test 200\n/relay/domain/c.test 200\n/relay/domain/d.test 200")
	var waiting sync.WaitGroup
	for _, c := range s.Clients {
		c.Expect(t, "/healthz 200") // so that its connection is open
		waiting.Go(func() {
			answer, err := c.Try(http.MethodGet, "/relay/domain/"+c.Name+".test", "")
			if err != nil || answer.Verdict() != "503 stopping" || answer.Header.Get("Retry-After") != "1" {
				t.Errorf("%s: got %+v, %v", c.Name, answer.Response, err)
			}
		})
	}
	time.Sleep(time.Second) // nothing shows that they are in the queue
	if err := errors.Join(s.Process.Signal(syscall.SIGTERM), s.Wait()); err != nil {
		t.Error(err)
	}
	waiting.Wait()
}

func TestAPauseOutlastsTheProcess(t *testing.T) {
	t.Parallel()
	var requests atomic.Int64
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		testkit.Reply(http.StatusTooManyRequests, "Retry-After", "86400")(w, r)
	}))
	defer mock.Close()
	cache := t.TempDir()
	file, host := filepath.Join(cache, "pauses.json"), mock.Listener.Addr().String()
	restart := func(verdict string, sent int64, phrases ...string) {
		t.Helper()
		s := startRelay(t, mock.URL, func(*testkit.Service) {}, "--relay-allow", "127.0.0.1", "--cache-dir", cache)
		defer s.Kill()
		s.Plain.Expect(t, "/relay/domain/secret.test "+verdict)
		testkit.WantText(t, s.Plain.Get(t, "/status").Text, `"host": "`+host, `"until": "`)
		testkit.Eventually(t, "the log", func() bool { return strings.Contains(s.Log.String(), phrases[0]) })
		testkit.WantText(t, s.Log.String(), phrases...)
		if got := requests.Swap(0); got != sent {
			t.Errorf("%d requests, want %d", got, sent)
		}
	}
	restart("429", 1, "pausing a registry", "remove "+file, "NOT cannot")
	testkit.WantText(t, testkit.Read(file), host, "NOT secret")
	restart("429 rate-limited", 0, "a registry is still paused", "remove "+file)
	zone := filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", `{"test": "`+mock.URL+`"}`))
	expect(t, 1, "asked for a pause", "probe", "--cache-dir", cache, "--supplement", zone, "a.test")

	testkit.Write(t, cache, "pauses.json", "{")
	restart("429", 1, "pausing a registry", "cannot use the stored pauses")
	if err := errors.Join(os.Remove(file), os.Mkdir(file, 0o700)); err != nil {
		t.Fatal(err)
	}
	restart("429", 1, "cannot store a pause")
}

func TestTheRelayDoubtsA404WhileALayerIsMissing(t *testing.T) {
	t.Parallel()
	mock := httptest.NewServer(testkit.Reply(http.StatusNotFound))
	defer mock.Close()
	s := startRelay(t, mock.URL, func(*testkit.Service) {}, "--relay-allow", "127.0.0.1", "--override", mock.URL)
	if answer := s.Plain.Get(t, "/relay/domain/a.test"); answer.Verdict() != "503 data-not-loaded" || answer.Header.Get("Retry-After") != "10" {
		t.Errorf("got %+v", answer.Response)
	}
}
