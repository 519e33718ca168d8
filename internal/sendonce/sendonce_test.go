package sendonce_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"rdap-redirector/internal/sendonce"
	"rdap-redirector/internal/testkit"
)

type once struct{ *http.Transport }

func (o once) RoundTrip(r *http.Request) (*http.Response, error) {
	return sendonce.RoundTrip(o.Transport, r)
}

func get(ctx context.Context, transport http.RoundTripper, url string) error {
	response, err := transport.RoundTrip(testkit.Must(http.NewRequestWithContext(ctx, http.MethodGet, url, nil)))
	if err == nil {
		defer response.Body.Close()
		_, err = io.ReadAll(response.Body)
	}
	return err
}

func newTransport(t *testing.T) *http.Transport {
	transport := &http.Transport{TLSClientConfig: testkit.TLSConfig(), ForceAttemptHTTP2: true, MaxIdleConnsPerHost: 50}
	t.Cleanup(transport.CloseIdleConnections)
	return transport
}

func TestAnHTTP2ServerThatDropsEverything(t *testing.T) {
	url, requests := testkit.DroppingHTTP2(t, false)
	if err := get(t.Context(), once{newTransport(t)}, url); !errors.Is(err, sendonce.ErrResendable) || requests.Swap(0) != 1 {
		t.Errorf("once: %v", err)
	}
	if err := get(t.Context(), sendonce.Twice{Transport: newTransport(t)}, url); !errors.Is(err, sendonce.ErrDropped) || requests.Load() != 2 {
		t.Errorf("twice: %v after %d requests", err, requests.Load())
	}
}

func TestAnHTTP2ServerThatTurnsEveryConnectionAway(t *testing.T) {
	url, connections := testkit.DroppingHTTP2(t, true)
	for range 20 {
		if err := get(t.Context(), once{newTransport(t)}, url); err == nil || connections.Swap(0) > 8 {
			t.Fatalf("got %v, or too many connections", err)
		}
	}
}

func TestAPoolOfConnectionsThatAreAllDropped(t *testing.T) {
	const pool = 40
	var together sync.WaitGroup
	together.Add(pool)
	mock := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/fill" {
			together.Done()
			together.Wait()
		}
		_, _ = io.WriteString(w, "ok")
	}))
	requests := testkit.DropReused(mock.Config)
	mock.Start()
	defer mock.Close()
	transport := newTransport(t)
	var filling sync.WaitGroup
	for range pool {
		filling.Go(func() { _ = get(t.Context(), once{transport}, mock.URL+"/fill") })
	}
	filling.Wait()
	for range pool / 2 {
		requests.Store(0)
		if err := get(t.Context(), sendonce.Twice{Transport: transport}, mock.URL); err != nil || requests.Load() != 2 {
			t.Fatalf("got %v after %d requests", err, requests.Load())
		}
	}
}

func TestWhatCountsAsDropped(t *testing.T) {
	for name, c := range map[string]struct {
		handler http.HandlerFunc
		dropped bool
	}{
		"a new connection that is closed": {testkit.Drop, true},
		"silence":                         {testkit.Hang, false},
		"half a head": {func(w http.ResponseWriter, _ *http.Request) {
			conn, _, _ := http.NewResponseController(w).Hijack()
			_, _ = io.WriteString(conn, "HTTP/1.1 200 OK\r\n")
			_ = conn.Close()
		}, false},
		"no server": {nil, false},
	} {
		mock := httptest.NewServer(c.handler)
		if c.handler == nil {
			mock.Close()
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		if err := get(ctx, once{newTransport(t)}, mock.URL); err == nil || errors.Is(err, sendonce.ErrDropped) != c.dropped || errors.Is(err, sendonce.ErrResendable) {
			t.Errorf("%s: got %v", name, err)
		}
		cancel()
		mock.Close()
	}
}
