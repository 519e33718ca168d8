//go:build linux

package e2e

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/testkit"
)

// cluster is three replicas behind HAProxy, set up as docker-compose.yml sets them up.
type cluster struct {
	front     testkit.Client
	log       testkit.Log // HAProxy's
	args      []string
	addresses [3]string
	replicas  [3]*testkit.Service
}

func startCluster(t *testing.T, args ...string) *cluster {
	t.Helper()
	haproxy := exec.Command(testkit.Tool(t, "haproxy"), "-db", "-f", testkit.Path("deploy", "haproxy.cfg"))
	c := &cluster{args: append(args, "--drain", "3s", "--trusted-proxy", "127.0.0.1")}
	for i := range c.replicas {
		c.addresses[i] = testkit.FreeAddress()
		c.start(t, i)
		haproxy.Env = append(haproxy.Env, fmt.Sprintf("REPLICA%d=%s", i+1, c.addresses[i]))
	}
	bind := testkit.FreeAddress()
	haproxy.Env, haproxy.Stdout, haproxy.Stderr = append(haproxy.Env, "BIND="+bind), &c.log, &c.log
	if err := haproxy.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = haproxy.Process.Kill()
		_ = haproxy.Wait()
		if t.Failed() {
			t.Logf("HAProxy's log:\n%s", &c.log)
		}
	})
	c.front = testkit.Clients("http://"+bind, "")[0]
	c.front.Await(t, "/readyz", "200")
	return c
}

func (c *cluster) start(t *testing.T, i int) {
	t.Helper()
	c.replicas[i] = testkit.Start(t, append([]string{"--listen", c.addresses[i]}, c.args...)...)
}

// restart returns once HAProxy has taken the new process into use.
func (c *cluster) restart(t *testing.T, i int, signal syscall.Signal) {
	t.Helper()
	count := func(state string) int {
		return strings.Count(c.log.String(), fmt.Sprintf("replica%d is %s", i+1, state))
	}
	downs, ups := count("DOWN"), count("UP")
	_ = c.replicas[i].Process.Signal(signal)
	if err := c.replicas[i].Wait(); err != nil && signal == syscall.SIGTERM {
		t.Errorf("replica %d: %v", i+1, err)
	}
	testkit.Eventually(t, "HAProxy to miss the replica", func() bool { return count("DOWN") > downs })
	c.start(t, i)
	testkit.Eventually(t, "HAProxy to take the replica back", func() bool { return count("UP") > ups })
}

func TestRollingRestartBehindHAProxy(t *testing.T) {
	t.Parallel()
	source := testkit.Copy(t, "source")
	c := startCluster(t, "--source", source)

	// A request that starts in one phase may get the data of that phase, or of the one it ends in.
	const before, changing, after = 0, 1, 2
	var phase, answers atomic.Int64
	var stop atomic.Bool
	var load sync.WaitGroup
	defer load.Wait()
	defer stop.Store(true)
	for worker := range 8 {
		load.Go(func() {
			for n := 0; !stop.Load() && !t.Failed(); n++ {
				target, began := fmt.Sprintf("/domain/w%d-%d.com", worker, n), phase.Load()
				answer, err := c.front.Try(http.MethodGet, target, "")
				switch {
				case err != nil:
					t.Errorf("%s: %v", target, err)
				case answer.Verdict() == "302 https://gtld.example/v1"+target && began != after:
				case answer.Verdict() == "302 https://gtld.example/v2"+target && phase.Load() != before:
				default:
					t.Errorf("%s, begun in phase %d: got %s", target, began, answer.Verdict())
				}
				answers.Add(1)
			}
		})
	}

	c.restart(t, 0, syscall.SIGTERM)
	phase.Store(changing)
	testkit.Write(t, source, "dns.json", strings.Replace(testkit.Read(source+"/dns.json"), "/v1/", "/v2/", 1))
	c.restart(t, 1, syscall.SIGTERM)
	for _, replica := range c.replicas {
		replica.Plain.Await(t, "/domain/a.com", "302 https://gtld.example/v2/domain/a.com")
	}
	phase.Store(after)
	c.restart(t, 2, syscall.SIGTERM)
	c.restart(t, 0, syscall.SIGKILL)

	for _, replica := range c.replicas {
		testkit.Eventually(t, "every new process to take load", func() bool {
			return strings.Contains(replica.Admin.Get(t, "/metrics").Text, `host="gtld.example"`)
		})
	}
	testkit.WantText(t, c.log.String(), "NOT /domain/")
	t.Logf("%d answers", answers.Load())
}

func TestHAProxyWaitsForASlowRelayAndDoesNotRetry(t *testing.T) {
	t.Parallel()
	var fetches atomic.Int64
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fetches.Add(1)
		testkit.Hang(w, r)
	}))
	defer mock.Close()
	startCluster(t, "--relay", "--relay-allow", "127.0.0.1", "--tld-server", mock.URL).front.Expect(t, "/relay/domain/com 504 upstream-timeout")
	config := testkit.Read(testkit.Path("deploy", "haproxy.cfg"))
	timeout := testkit.Must(time.ParseDuration(regexp.MustCompile(`timeout server (\w+)`).FindStringSubmatch(config)[1]))
	if fetches.Load() != 1 || timeout <= (records.Options{Wait: 8 * time.Second}).LongestAnswer() || strings.Contains(config, "response-timeout") {
		t.Errorf("%d fetches; the timeout is %v", fetches.Load(), timeout)
	}
}

func TestHAProxyHidesForgedHeaders(t *testing.T) {
	t.Parallel()
	c := startCluster(t, "--deny", "203.0.113.0/24", "--match-scheme")
	forged := []string{"X-Forwarded-For: 203.0.113.5", "X-Forwarded-Proto: https"}
	c.replicas[0].Plain.Expect(t, "/ip/3.0.0.1 403 denied", forged...)
	c.front.Expect(t, "/ip/3.0.0.1 302 http://ar.example/registry/ip/3.0.0.1", forged...)
}

func TestHAProxyAnswersAClientThatHasClosedItsSendingSide(t *testing.T) {
	t.Parallel()
	c := startCluster(t)
	for range 50 {
		conn := c.front.Send(t, "GET /domain/a.com HTTP/1.1\r\nHost: a\r\n\r\n")
		_ = conn.Conn.(*net.TCPConn).CloseWrite()
		if answer, err := conn.Next(); err != nil || answer.Verdict() != hit {
			t.Fatalf("got %+v, %v", answer.Response, err)
		}
	}
}

func TestHAProxyLetsOneReplicaRelay(t *testing.T) {
	t.Parallel()
	mock := httptest.NewServer(testkit.File(`{"handle": "A"}`))
	defer mock.Close()
	c := startCluster(t, "--relay", "--relay-allow", "127.0.0.1", "--tld-server", mock.URL, "--base-path", "/rdap")
	relays := func(i int) bool {
		return strings.Contains(c.replicas[i].Admin.Get(t, "/metrics").Text, "relay_queries_total{")
	}
	queries := strings.Repeat("/rdap/relay/domain/com 200\n//rdap/RELAY/domain/com 200\n", 3)
	if c.front.Expect(t, queries); !relays(0) || relays(1) || relays(2) {
		t.Error("another replica than the first has relayed")
	}
	c.replicas[0].Kill()
	testkit.Eventually(t, "HAProxy to miss the replica", func() bool { return strings.Contains(c.log.String(), "replica1 is DOWN") })
	if c.front.Expect(t, queries); !relays(1) || relays(2) {
		t.Error("the second replica has not taken over alone")
	}
}
