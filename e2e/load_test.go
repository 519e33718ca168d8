//go:build linux

package e2e

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/testkit"
)

// These tests put the built binary under load, all on loopback.

func TestCertificateReplacedUnderLoad(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t)
	var served atomic.Value
	var stop atomic.Bool
	var load sync.WaitGroup
	defer load.Wait()
	defer stop.Store(true)
	for i, c := range s.Clients[1:] {
		c.Transport.DisableKeepAlives = i == 0 // a new handshake each time
		load.Go(func() {
			for ; !stop.Load() && !t.Failed(); time.Sleep(time.Millisecond) {
				answer, err := c.Try(http.MethodGet, "/domain/a.com", "")
				if err != nil || answer.Verdict() != hit || answer.ProtoMajor != i+1 || len(answer.TLS.PeerCertificates) != 2 {
					t.Errorf("%s: got %v, %v", c.Name, answer.Response, err)
				} else if i == 0 {
					served.Store(answer.TLS.PeerCertificates[0].Subject.CommonName)
				}
			}
		})
	}

	chain, key := testkit.KeyPair("second")
	for i, step := range [][2]string{{"key.pem", key}, {"cert.pem", chain[:200]}, {"cert.pem", chain[:len(chain)-200]}} {
		testkit.Write(t, s.TLSFiles, step[0], step[1])
		testkit.Eventually(t, "a warning", func() bool { return strings.Count(s.Log.String(), "keeping the old TLS certificate") > i })
		if name := served.Load(); name != "first" {
			t.Fatalf("step %d: serving %v", i, name)
		}
	}
	testkit.Write(t, s.TLSFiles, "cert.pem", chain)
	testkit.Eventually(t, "the new certificate", func() bool { return served.Load() == "second" })
}

func TestTwoThousandStalledConnections(t *testing.T) {
	t.Parallel()
	for i := range 2 {
		t.Run([]string{"http", "https"}[i], func(t *testing.T) {
			t.Parallel()
			s := testkit.Start(t)
			c := s.Clients[i]
			bare := testkit.Client{Base: strings.Replace(c.Base, "https", "http", 1)} // stalls before any handshake
			var stalled []testkit.Conn
			for n := range 2000 {
				if n%8 == 0 {
					stalled = append(stalled, c.Send(t, "GET /domain/a.com HTTP/1.1\r\nHost: a\r\nX: "))
				} else {
					stalled = append(stalled, bare.Send(t, ""))
				}
			}
			c.Expect(t, strings.Repeat("/domain/a.com "+hit+"\n", 100))
			for n, conn := range stalled {
				if _, err := io.Copy(io.Discard, conn); errors.Is(err, os.ErrDeadlineExceeded) {
					t.Fatalf("connection %d was not closed", n)
				}
			}
			t.Logf("peak memory: %.0f MB", testkit.Must(testkit.PeakMB(s.Process.Pid)))
		})
	}
}

func TestAMillionClients(t *testing.T) {
	if testing.Short() {
		t.Skip("it sends two million requests")
	}
	for i := range 2 {
		t.Run([]string{"http", "https"}[i], func(t *testing.T) {
			s := testkit.Start(t, "--trusted-proxy", "127.0.0.1", "--rate-limit", "0.001")
			conn := s.Clients[i].Send(t, "")
			_ = conn.SetDeadline(time.Now().Add(5 * time.Minute))
			go func() {
				var batch []byte
				for n := range 1_000_000 {
					batch = fmt.Appendf(batch, "GET /autnum/1 HTTP/1.1\r\nHost: a\r\nX-Forwarded-For: 2001:db8:%x:%x::1\r\n\r\n", n>>16, n&0xffff)
					if n%1000 == 999 {
						_, _ = conn.Write(batch)
						batch = batch[:0]
					}
				}
				_, _ = io.WriteString(conn, "GET /healthz HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n")
			}()
			if _, err := io.Copy(io.Discard, conn); err != nil {
				t.Fatal(err)
			}
			testkit.WantText(t, s.Admin.Get(t, "/metrics").Text, `status="302"} 1e+06`)
			s.Clients[i].Expect(t, "/help 200\n/help 429 rate-limited", "X-Forwarded-For: 192.0.2.1")
			peak := testkit.Must(testkit.PeakMB(s.Process.Pid))
			t.Logf("peak memory: %.0f MB", peak)
			if peak >= 100 {
				t.Fail()
			}
		})
	}
}
