package server_test

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/server"
	"rdap-redirector/internal/sharedbody"
	"rdap-redirector/internal/testkit"
)

// large answers every request with more than a socket's buffers hold.
type large struct{ server.App }

const largeSize = 16 << 20

func (l large) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path != "/large" {
		l.App.ServeHTTP(w, r)
		return
	}
	w.WriteHeader(http.StatusOK)
	sharedbody.Send(w, r, make([]byte, largeSize), func() {})
}

func TestLateInputDoesNotResetAnAnswer(t *testing.T) {
	for name, c := range map[string]struct {
		draining    bool
		first, late string
	}{
		"a request in a drain": {true, request("GET /large"), request("GET /autnum/1")},
		"a CRLF after close":   {false, request("GET /large", "Connection: close"), "\r\n"},
	} {
		clients := testkit.Serve(t, large{newApp(nil)}, server.Options{Draining: func() bool { return c.draining }})
		testkit.Each(t, clients[:2], func(t *testing.T, client testkit.Client) {
			conn := client.Send(t, c.first)
			response := testkit.Must(http.ReadResponse(bufio.NewReader(conn), nil)) //nolint:bodyclose // on the next line
			defer response.Body.Close()
			_, _ = io.WriteString(conn, c.late)
			var got int64
			for err := error(nil); err == nil; time.Sleep(time.Millisecond) { // so that the server is done first
				var n int64
				n, err = io.CopyN(io.Discard, response.Body, 128<<10)
				got += n
			}
			if got != largeSize {
				t.Errorf("%s: got %d bytes", name, got)
			}
		})
	}
}

func TestADownloadOutlivesIdleConnections(t *testing.T) {
	testkit.Each(t, testkit.Serve(t, large{newApp(nil)}, server.Options{Sockets: server.NewSockets(8)}), func(t *testing.T, c testkit.Client) {
		response := testkit.Must(c.Transport.RoundTrip(testkit.Must(http.NewRequest(http.MethodGet, c.Base+"/large", nil)))) //nolint:bodyclose // on the next line
		defer response.Body.Close()
		for range 20 {
			idle := c.Send(t, request("GET /autnum/1"))
			testkit.Must(idle.Next())
		}
		if n, err := io.Copy(io.Discard, response.Body); n != largeSize {
			t.Errorf("got %d bytes, %v", n, err)
		}
	})
}

func TestATrailingCRLFDoesNotDelayAShutdown(t *testing.T) {
	listener, s := testkit.Listen(), server.New(newApp(nil), nil, server.Options{ReadTimeout: time.Hour})
	go func() { _ = s.Serve(listener) }()
	c := testkit.Client{Base: "http://" + listener.Addr().String()}
	for _, text := range []string{request("GET /autnum/1"), request("POST /help", "Content-Length: 2") + "\r\n"} {
		testkit.Must(c.Send(t, text+"\r\n\r\n").Next())
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	if err := s.Shutdown(ctx); err != nil {
		t.Error(err)
	}
}

func TestARefusedHEADHasNoBody(t *testing.T) {
	overHTTP1(t, server.Options{}, func(t *testing.T, c testkit.Client) {
		for _, header := range []string{"Content-Length: 9999", "Content-Length: -1", "no colon", "X: " + strings.Repeat("a", 40<<10)} {
			for method, end := range map[string]string{"HEAD": "\r\n\r\n", "GET": "}\n"} {
				text, _ := io.ReadAll(c.Send(t, request("HEAD /help")+request(method+" /help", header)))
				if !strings.Contains(string(text), "HTTP/1.1 4") || !strings.HasSuffix(string(text), end) {
					t.Errorf("%s with %.30s: got %q", method, header, text)
				}
			}
		}
	})
}
