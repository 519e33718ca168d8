//go:build unix

package command_test

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/command"
	"rdap-redirector/internal/testkit"
)

func TestSystemdIsToldOnceTheListenersAreOpen(t *testing.T) {
	t.Parallel()
	dir := testkit.Must(os.MkdirTemp("", "notify")) // a socket's path must be short
	defer os.RemoveAll(dir)
	socket := testkit.Must(net.ListenPacket("unixgram", filepath.Join(dir, "socket")))
	defer func() { _ = socket.Close() }()
	variable := "NOTIFY_SOCKET=" + socket.LocalAddr().String()
	heard := func(patience time.Duration) string {
		message := make([]byte, 64)
		_ = socket.SetReadDeadline(time.Now().Add(patience))
		n, _, _ := socket.ReadFrom(message)
		return string(message[:max(n, 0)])
	}

	s := testkit.StartWith(t, func(s *testkit.Service) { s.Env = append(s.Env, variable) })
	if got := heard(20 * time.Second); got != "READY=1" {
		t.Errorf("got %q", got)
	}
	busy := run(t, command.Process{Environ: []string{variable}}, "--listen", strings.TrimPrefix(s.Plain.Base, "http://"))
	if got := heard(10 * time.Millisecond); got != "" || busy.status != 1 {
		t.Errorf("with a busy port: got %q and %+v", got, busy)
	}
	testkit.WantText(t, s.Log.String(), "NOT WARN")
}

func TestAFailedRenewalShows(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t)
	await := func(failing string) string {
		testkit.Eventually(t, "the metric", func() bool {
			return strings.Contains(s.Admin.Get(t, "/metrics").Text, "\nrdap_redirector_tls_certificate_failing "+failing)
		})
		return s.Plain.Get(t, "/status").Text + s.Admin.Get(t, "/metrics").Text
	}
	testkit.WantText(t, await("0"), `"warnings": []`, "tls_certificate_expiry_timestamp_seconds 4.1024448e+09")
	chain, key := testkit.KeyPair("second")
	testkit.Write(t, s.TLSFiles, "cert.pem", chain[:len(chain)-40])
	testkit.WantText(t, await("1"), "the TLS certificate's files cannot be used", "2100-01-01", "data_warnings 1", "NOT "+s.TLSFiles)
	testkit.Write(t, s.TLSFiles, "cert.pem", chain)
	testkit.Write(t, s.TLSFiles, "key.pem", key)
	testkit.WantText(t, await("0"), `"warnings": []`)
}
