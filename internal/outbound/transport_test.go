package outbound_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/sendonce"
	"rdap-redirector/internal/testkit"
)

func newClient(server *httptest.Server, timeout time.Duration) *outbound.Client {
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	return outbound.New(outbound.Options{TLS: &tls.Config{RootCAs: roots}, Pacing: pacer.Options{PerHost: 1}, Patience: time.Minute, Timeout: timeout})
}

func TestRSAKeyExchangeIsTheLastChoice(t *testing.T) {
	const old, usual = tls.TLS_RSA_WITH_AES_128_GCM_SHA256, tls.TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA
	var offered []uint16
	server := httptest.NewUnstartedServer(reply(200, record)) // its certificate is RSA
	server.TLS = &tls.Config{
		MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{old},
		GetConfigForClient: func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			offered = hello.CipherSuites
			return nil, nil
		},
	}
	server.StartTLS()
	answer := newClient(server, time.Minute).Get(t.Context(), outbound.Query{URL: server.URL})
	server.Close()
	if at := slices.Index(offered, usual); answer.Verdict != outbound.Record || at < 0 || at > slices.Index(offered, old) {
		t.Errorf("got %+v, having offered %x", answer, offered)
	}
}

// mutable is a connection whose peer can stop hearing from it, as behind a firewall that has lost its state.
type mutable struct {
	net.Conn
	mute *atomic.Bool
}

func (c mutable) Write(p []byte) (int, error) {
	if c.mute.Load() {
		return len(p), nil
	}
	return c.Conn.Write(p)
}

// firstMutable makes its first connection a mutable.
type firstMutable struct {
	net.Listener
	mute     atomic.Bool
	accepted bool
}

func (l *firstMutable) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if err != nil || l.accepted {
		return c, err
	}
	l.accepted = true
	return mutable{c, &l.mute}, nil
}

func TestASilentHTTP2ConnectionIsGivenUp(t *testing.T) {
	t.Parallel()
	server := httptest.NewUnstartedServer(reply(200, record))
	listener := &firstMutable{Listener: server.Listener}
	server.Listener, server.EnableHTTP2 = listener, true
	server.StartTLS()
	defer server.Close()
	client := newClient(server, 2*time.Second)
	if answer := client.Get(t.Context(), outbound.Query{URL: server.URL}); answer.Verdict != outbound.Record {
		t.Fatalf("got %+v", answer)
	}
	listener.mute.Store(true)
	testkit.Eventually(t, "a record", func() bool {
		return client.Get(t.Context(), outbound.Query{URL: server.URL}).Verdict == outbound.Record
	})
}

func TestWaitingIsNotTakenFromTheFetch(t *testing.T) {
	t.Parallel()
	base, _ := counted(t, reply(200, record))
	client := outbound.New(outbound.Options{
		Pacing: pacer.Options{PerHost: 1, Rates: pacer.Rates{Default: 0.5}}, Patience: time.Minute, Timeout: 1500 * time.Millisecond,
	})
	for range 5 { // the last waits for 2 s
		if answer := client.Get(t.Context(), outbound.Query{URL: base}); answer.Verdict != outbound.Record {
			t.Errorf("got %+v", answer)
		}
	}
}

func TestAnHTTP2ServerThatDropsEverythingIsPaused(t *testing.T) {
	url, requests := testkit.DroppingHTTP2(t, false)
	client := outbound.New(outbound.Options{TLS: testkit.TLSConfig(), Pacing: pacer.Options{PerHost: 1}, Patience: time.Minute, Timeout: time.Minute})
	for i := range 7 {
		answer := client.Get(t.Context(), outbound.Query{URL: url})
		if sent := requests.Swap(0); i < 5 && (sent != 2 || !errors.Is(answer.Err, sendonce.ErrDropped)) || i >= 5 && (sent != 0 || !errors.Is(answer.Err, pacer.ErrShunned)) {
			t.Errorf("query %d: %d requests, and %+v", i, sent, answer)
		}
	}
}

func TestASecondSendCountsAgainstTheHost(t *testing.T) {
	mock := httptest.NewUnstartedServer(reply(200, record))
	requests := testkit.DropReused(mock.Config)
	mock.Start()
	defer mock.Close()
	rates := pacer.Rates{Limits: map[string][]pacer.Limit{"127.0.0.1": {{Count: 17, Span: time.Hour}}}}
	client := outbound.New(outbound.Options{Pacing: pacer.Options{PerHost: 1, Rates: rates}, Patience: time.Minute, Timeout: time.Minute})
	records := 0
	for range 20 {
		if client.Get(t.Context(), outbound.Query{URL: mock.URL}).Verdict == outbound.Record {
			records++
		}
	}
	if requests.Load() != 17 || records < 11 { // every second query is sent twice
		t.Errorf("%d requests brought %d records", requests.Load(), records)
	}
}
