package server_test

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

	"rdap-redirector/internal/server"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
)

func newApp(observe func(*http.Request, redirector.Outcome)) server.App {
	table := matcher.New(testkit.Layers(testkit.Path("testdata", "source")), nil)
	return testkit.Must(redirector.New(redirector.Options{Table: func() *matcher.Table { return table }, Observe: observe}))
}

// overHTTP1 runs a test of hand-written requests with and without TLS.
func overHTTP1(t *testing.T, options server.Options, test func(*testing.T, testkit.Client)) {
	t.Helper()
	testkit.Each(t, testkit.Serve(t, newApp(nil), options)[:2], test)
}

func request(line string, headers ...string) string {
	return strings.Join(append([]string{line + " HTTP/1.1", "Host: a"}, headers...), "\r\n") + "\r\n\r\n"
}

// transcript reads answers until the server closes. A redirect shows as its last segment.
func transcript(conn testkit.Conn) string {
	var seen []string
	for {
		answer, err := conn.Next()
		if errors.Is(err, os.ErrDeadlineExceeded) {
			seen = append(seen, "still-open")
		}
		if err != nil {
			return strings.Join(seen, " ")
		}
		verdict := answer.Status[:3]
		if location := answer.Header.Get("Location"); location != "" {
			verdict = location[strings.LastIndexByte(location, '/')+1:]
		}
		seen = append(seen, verdict)
	}
}

func TestNoAnswerGoesToTheWrongRequest(t *testing.T) {
	first, hidden, last := request("GET /autnum/1"), request("GET /autnum/666"), request("GET /autnum/9", "Connection: close")
	length, chunked := fmt.Sprint("Content-Length: ", len(hidden)), "Transfer-Encoding: chunked"
	chunks := fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", len(hidden), hidden)
	overHTTP1(t, server.Options{}, func(t *testing.T, c testkit.Client) {
		for name, want := range map[string][2]string{
			"pipelined":           {first + request("GET /autnum/x") + request("GET /autnum/2") + last, "1 400 2 9"},
			"GET with a body":     {request("GET /autnum/1", length) + hidden + last, "1 9"},
			"HEAD with a body":    {request("HEAD /autnum/1", length) + hidden + last, "1 9"},
			"POST with a body":    {request("POST /autnum/1", length) + hidden + last, "405 9"},
			"OPTIONS with a body": {request("OPTIONS *", length) + hidden + last, "204 9"},
			"expecting 100":       {request("GET /autnum/1", length, "Expect: 100-continue") + hidden + last, "100 1 9"},
			"chunked":             {request("GET /autnum/1", chunked) + chunks + last, "1"},
			"chunked and empty":   {request("GET /autnum/1", chunked) + "0\r\n\r\n" + last, "1"},
			"empty lines between": {"\r\n" + first + "\r\n\r\n" + last, "1 9"},
			"the longest body":    {request("GET /autnum/1", "Content-Length: 4096") + strings.Repeat("a", 4096) + last, "1 9"},
			"length and chunked":  {request("GET /autnum/1", "Content-Length: 4", chunked) + chunks + last, "1"},
			"broken chunk":        {request("GET /autnum/1", chunked) + "zz\r\n" + hidden, "400"},
			"two lengths":         {first + request("GET /autnum/2", "Content-Length: 0", length) + hidden, "1 400"},
			"negative length":     {request("GET /autnum/1", "Content-Length: -1") + hidden, "400"},
			"space before colon":  {request("GET /autnum/1", strings.Replace(length, ":", " :", 1)) + hidden, "400"},
			"body over the limit": {request("GET /autnum/1", "Content-Length: 5000") + strings.Repeat(hidden, 200), "413"},
			"absolute form":       {request("GET http://b.example/autnum/1") + last, "1 9"},
			"HTTP/1.0":            {"GET /autnum/1 HTTP/1.0\r\n\r\n" + hidden, "1"},
			"bad escape":          {request("GET /domain/%zz.com", "Connection: close"), "400"},
			"not HTTP":            {"hello\r\n\r\n" + hidden, "400"},
		} {
			if got := transcript(c.Send(t, want[0])); got != want[1] {
				t.Errorf("%s: got %q, want %q", name, got, want[1])
			}
		}
	})
}

func TestRequestsSplitAtAnyByte(t *testing.T) {
	overHTTP1(t, server.Options{}, func(t *testing.T, c testkit.Client) {
		// A connection reads up to 1 KiB ahead, so the first request ends on each side of that.
		for padding := 980; padding < 1000; padding++ {
			text := request("GET /autnum/1", "X: "+strings.Repeat("a", padding)) + request("GET /autnum/2", "Connection: close")
			for _, split := range []int{1, 2, padding + 20, 1023, 1024, 1025} {
				conn := c.Send(t, text[:split])
				time.Sleep(time.Millisecond)
				_, _ = io.WriteString(conn, text[split:])
				if got := transcript(conn); got != "1 2" {
					t.Errorf("padding %d, split at %d: got %q", padding, split, got)
				}
			}
		}
	})
}

func TestOversizedRequestsAreRefusedAtOnce(t *testing.T) {
	// With timeouts this long, only a refusal can end the exchange.
	overHTTP1(t, server.Options{ReadTimeout: time.Hour}, func(t *testing.T, c testkit.Client) {
		for name, want := range map[string][2]string{
			"long target":        {request("GET /domain/"+strings.Repeat("a", 20<<10), "Connection: close"), "414"},
			"endless target":     {"GET /" + strings.Repeat("a", 1<<20), "431"},
			"endless header":     {"GET /help HTTP/1.1\r\nX: " + strings.Repeat("a", 1<<20), "431"},
			"promised body":      {request("POST /help", "Content-Length: 1000000000"), "413"},
			"modest promise":     {request("GET /help", "Content-Length: 5000"), "413"},
			"promise, expecting": {request("POST /help", "Content-Length: 1000000", "Expect: 100-continue"), "413"},
			"endless chunk":      {request("GET /help", "Transfer-Encoding: chunked") + "fffff\r\n" + strings.Repeat("a", 8<<10), "413"},
		} {
			if got := transcript(c.Send(t, want[0])); got != want[1] {
				t.Errorf("%s: got %q, want %q", name, got, want[1])
			}
		}
	})
}

func TestLimitsAreExact(t *testing.T) {
	clients := testkit.Serve(t, newApp(nil), server.Options{})
	testkit.Each(t, clients, func(t *testing.T, c testkit.Client) {
		for size, want := range map[int]string{4096: "200", 4097: "413 too-long"} {
			if answer, err := c.Try(http.MethodGet, "/help", strings.Repeat("a", size)); err != nil || answer.Verdict() != want {
				t.Errorf("a body of %d: %v, %v", size, answer.Response, err)
			}
		}
		c.Expect(t, "/help 200", "X: "+strings.Repeat("a", 31<<10))
		for _, size := range []int{32 << 10, 34_000, 100_000} {
			c.Expect(t, "/help 431 too-long", "X: "+strings.Repeat("a", size))
		}
	})
}

func TestStalledConnectionsAreClosed(t *testing.T) {
	stalls := [][2]string{
		{"", ""},
		{"GET /aut", ""},
		{"GET /autnum/1 HTTP/1.1\r\nHost: a\r\n", ""},
		{request("GET /autnum/1", "Content-Length: 9") + "half", ""},
		{request("GET /autnum/1"), "1"},
	}
	overHTTP1(t, server.Options{ReadTimeout: time.Second, IdleTimeout: time.Second}, func(t *testing.T, c testkit.Client) {
		var conns []testkit.Conn
		for _, stall := range stalls {
			conns = append(conns, c.Send(t, stall[0]))
		}
		for i, conn := range conns {
			if got := transcript(conn); got != stalls[i][1] {
				t.Errorf("%q: got %q, want %q", stalls[i][0], got, stalls[i][1])
			}
		}
	})
}

func TestDrainingClosesConnections(t *testing.T) {
	overHTTP1(t, server.Options{Draining: func() bool { return true }}, func(t *testing.T, c testkit.Client) {
		if got := transcript(c.Send(t, request("GET /autnum/1")+request("GET /autnum/2"))); got != "1" {
			t.Errorf("got %q", got)
		}
	})
}

func TestHandlersMayKeepStrings(t *testing.T) {
	var mu sync.Mutex
	var kept [][]string
	app := newApp(func(r *http.Request, _ redirector.Outcome) {
		mu.Lock()
		defer mu.Unlock()
		kept = append(kept, []string{r.Method, r.Host, r.RequestURI, r.URL.Path, r.URL.RawQuery, r.Header.Get("X-N"), r.Header.Get("X-Odd")})
	})
	testkit.Each(t, testkit.Serve(t, app, server.Options{}), func(t *testing.T, c testkit.Client) {
		var want [][]string
		for n := range 50 {
			method, odd := []string{"GET", "PUT"}[n%2], strings.Repeat("y", n%2)
			headers := []string{fmt.Sprint("Host: h", n), fmt.Sprint("x-n: ", n), "X-Odd: y"}
			c.Do(t, method, fmt.Sprint("/p", n, "?q", n), headers[:2+n%2]...)
			want = append(want, []string{method, fmt.Sprint("h", n), fmt.Sprint("/p", n, "?q", n), fmt.Sprint("/p", n), fmt.Sprint("q", n), fmt.Sprint(n), odd})
		}
		mu.Lock()
		defer mu.Unlock()
		if fmt.Sprint(kept) != fmt.Sprint(want) {
			t.Errorf("got %v", kept)
		}
		kept = nil
	})
}

func TestShutdownFinishesRequestsInFlight(t *testing.T) {
	chain, key := testkit.KeyPair("test")
	certificates := testkit.Must(server.LoadCertificates(testkit.Write(t, t.TempDir(), "c", chain), testkit.Write(t, t.TempDir(), "k", key)))
	for i, certificates := range []*server.Certificates{nil, certificates, certificates} {
		var entered atomic.Bool
		release, listener := make(chan struct{}), testkit.Listen()
		s := server.New(newApp(func(*http.Request, redirector.Outcome) { entered.Store(true); <-release }), certificates, server.Options{})
		c := testkit.Clients("http://"+listener.Addr().String(), "https://"+listener.Addr().String())[i]
		served, stopped, answered := make(chan error), make(chan error), make(chan error)
		go func() { served <- s.Serve(listener) }()
		go func() {
			_, err := c.Try(http.MethodGet, "/autnum/1", "")
			answered <- err
		}()
		testkit.Eventually(t, "the request to arrive", entered.Load)
		go func() { stopped <- s.Shutdown(t.Context()) }()
		err := <-served
		close(release)
		if err := errors.Join(err, <-answered, <-stopped); err != nil {
			t.Errorf("%s: %v", c.Name, err)
		}
	}
}

func TestBareLineFeeds(t *testing.T) {
	const bare = "GET /autnum/1 HTTP/1.1\nHost: a\n\n"
	hidden := request("GET /autnum/666")
	overHTTP1(t, server.Options{}, func(t *testing.T, c testkit.Client) {
		for _, text := range []string{
			bare, bare + hidden, strings.Replace(bare, "\n", "\r\n", 2),
			request("GET /autnum/1", fmt.Sprint("Content-Length: ", 2*len(hidden))) + strings.Repeat("\n", len(hidden)) + hidden,
		} {
			if got := transcript(c.Send(t, text)); got != "1" {
				t.Errorf("%q: got %q", text, got)
			}
		}
	})
}

func TestRefusalsFollowALongIdleTime(t *testing.T) {
	overHTTP1(t, server.Options{WriteTimeout: 400 * time.Millisecond}, func(t *testing.T, c testkit.Client) {
		conns := map[string]testkit.Conn{}
		texts := map[string]string{
			"400": "hello\r\n\r\n", "413": request("GET /", "Content-Length: 9999"), "431": request("GET /", "X: "+strings.Repeat("a", 40<<10)),
			"100 2": request("GET /autnum/2", "Content-Length: 1", "Expect: 100-continue", "Connection: close") + "x",
		}
		for want := range texts {
			conns[want] = c.Send(t, request("GET /autnum/1"))
			testkit.Must(conns[want].Next())
		}
		time.Sleep(500 * time.Millisecond) // the kernel's clock, which no bubble replaces
		for want, conn := range conns {
			_, _ = io.WriteString(conn, texts[want])
			if got := transcript(conn); got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		}
	})
}

func TestTheLongestIdleMakesRoom(t *testing.T) {
	overHTTP1(t, server.Options{Sockets: server.NewSockets(8)}, func(t *testing.T, c testkit.Client) {
		ask := func(conn testkit.Conn) error {
			_, _ = io.WriteString(conn, request("GET /autnum/1"))
			_, err := conn.Next()
			return err
		}
		regular, oldest := c.Send(t, ""), c.Send(t, "")
		for range 20 {
			if err := errors.Join(ask(regular), ask(c.Send(t, ""))); err != nil {
				t.Fatal(err)
			}
		}
		if ask(oldest) == nil {
			t.Error("the longest idle is still open")
		}
	})
}

func TestOnlyWantedHeadersAreCopied(t *testing.T) {
	var seen atomic.Value
	app := newApp(func(r *http.Request, _ redirector.Outcome) { seen.Store(fmt.Sprint(r.Header)) })
	testkit.Each(t, testkit.Serve(t, app, server.Options{Headers: []string{"x-wanted"}})[:2], func(t *testing.T, c testkit.Client) {
		c.Get(t, "/help", "X-Wanted: a", "X-Other: b", "X-Wanted: c")
		if seen.Load() != "map[X-Wanted:[a c]]" {
			t.Errorf("got %s", seen.Load())
		}
		c.Expect(t, "/help 431 too-long", "X-Other: "+strings.Repeat("a", 33<<10))
	})
}

func TestPlainHTTPOnTheTLSPortIsTold(t *testing.T) {
	c := testkit.Client{Base: strings.Replace(testkit.Serve(t, newApp(nil), server.Options{})[1].Base, "https", "http", 1)}
	testkit.WantText(t, testkit.Must(c.Send(t, request("GET /help")).Next()).Text, "speaks HTTPS")
}
