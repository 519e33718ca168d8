//go:build unix

package command_test

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"rdap-redirector/internal/testkit"
)

// getThrough runs get with a proxy, for names whose registry only that proxy could reach.
func getThrough(t *testing.T, proxy, scheme string, names ...string) string {
	t.Helper()
	flags, _ := registries(t)
	zone := filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", `{"test": "`+scheme+`://registry.test/"}`))
	process := exec.Command(testkit.Binary(), slices.Concat(flags, []string{"--override", zone}, names)...)
	withPassword := strings.Replace(proxy, "//", "//bob:hunter2@", 1)
	process.Env = []string{"HTTP_PROXY=" + withPassword, "HTTPS_PROXY=" + withPassword}
	output, _ := process.CombinedOutput()
	return string(output)
}

func TestGetNamesAProxyThatFails(t *testing.T) {
	t.Parallel()
	closed := httptest.NewServer(nil)
	closed.Close()
	for _, c := range []struct {
		scheme string
		status int // 0 for a closed port
		phrase string
	}{
		{"https", 403, "the proxy PROXY failed: it answered 403. Another run will not help"},
		{"https", 407, "the proxy PROXY failed: it answered 407. Another run will not help"},
		{"http", 407, "the proxy PROXY failed: it answered 407. Another run will not help"},
		{"http", 403, "registry.test, or the proxy PROXY before it, failed: it answered 403"},
		{"https", 502, "registry.test failed: the proxy PROXY could not reach it: status 502. Another run may help"},
		{"https", 400, "registry.test was not asked, as the proxy PROXY failed: it answered 400. Another run may help"},
		{"https", 0, "registry.test was not asked, as the proxy PROXY failed: connect: connection refused. Another run may help"},
	} {
		t.Run(fmt.Sprint(c.scheme, c.status), func(t *testing.T) {
			t.Parallel()
			proxy := closed
			if c.status != 0 { // it passes nothing on
				proxy = httptest.NewServer(testkit.Reply(c.status))
				defer proxy.Close()
			}
			output := getThrough(t, proxy.URL, c.scheme, "a.test")
			testkit.WantText(t, output, strings.Replace(c.phrase, "PROXY", proxy.URL, 1), "NOT hunter2")
		})
	}
}

func TestAProxysCertificateIsNotTakenForTheRegistrys(t *testing.T) {
	t.Parallel()
	proxy := httptest.NewUnstartedServer(nil)
	proxy.Config.ErrorLog = log.New(io.Discard, "", 0)
	proxy.StartTLS()
	defer proxy.Close()
	testkit.WantText(t, getThrough(t, proxy.URL, "https", "a.test"), "the proxy "+proxy.URL+" failed", "until the proxy's certificate is", "NOT its certificate", "NOT that certificate")
}

func TestGetReadsASOCKSProxysReply(t *testing.T) {
	t.Parallel()
	const denied, accepted = "Another run will not help until the proxy allows it", "\x05\x02 \x01\x00 "
	for name, c := range map[string]struct {
		replies     string // one for each message of ours
		connections int64
		phrase      string
	}{
		"a wrong password": {"\x05\x02 \x01\x01", 1, "authentication failed. " + denied},
		"no method":        {"\x05\xff", 1, denied},
		"its rules":        {accepted + "\x05\x02\x00\x01", 1, "failed: connection not allowed by ruleset. " + denied},
		"a dead registry":  {accepted + "\x05\x05\x00\x01", 2, "could not reach it: connection refused. Another run may help"},
		"no SOCKS":         {"HT", 2, "registry.test was not asked, as the proxy"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			listener := testkit.Must(net.Listen("tcp", "127.0.0.1:0"))
			defer func() { _ = listener.Close() }()
			var connections atomic.Int64
			go func() {
				for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
					connections.Add(1)
					for reply := range strings.SplitSeq(c.replies, " ") {
						_, _ = conn.Read(make([]byte, 512))
						_, _ = io.WriteString(conn, reply)
					}
					_ = conn.Close()
				}
			}()
			testkit.WantText(t, getThrough(t, "socks5://"+listener.Addr().String(), "https", "a.test"), c.phrase, "NOT hunter2")
			if connections.Load() != c.connections {
				t.Errorf("%d connections", connections.Load())
			}
		})
	}
}
