package testkit

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/server"
)

// Client talks to one listener. It never follows a redirect.
type Client struct {
	Name      string
	Base      string // scheme, host and port
	Transport *http.Transport
}

// Answer is a response with its body read.
type Answer struct {
	*http.Response
	Text string
}

// Verdict is the status, then the Location or the reason.
func (a Answer) Verdict() string {
	return strings.TrimSpace(a.Status[:3] + " " + a.Header.Get("Location") + a.Header.Get("Redirector-Reason"))
}

// TLSConfig trusts the certificates of KeyPair.
func TLSConfig() *tls.Config {
	roots := x509.NewCertPool()
	roots.AddCert(root().certificate)
	return &tls.Config{RootCAs: roots, ServerName: "127.0.0.1"}
}

// Clients returns a client for the plain listener, and two for the TLS one.
func Clients(plain, secure string) []Client {
	return []Client{
		{"http", plain, &http.Transport{MaxIdleConnsPerHost: 16}},
		{"https", secure, &http.Transport{MaxIdleConnsPerHost: 16, TLSClientConfig: TLSConfig()}},
		{"http2", secure, &http.Transport{TLSClientConfig: TLSConfig(), ForceAttemptHTTP2: true}},
	}
}

// Each runs a test once for each client.
func Each(t *testing.T, clients []Client, test func(*testing.T, Client)) {
	t.Helper()
	for _, client := range clients {
		t.Run(client.Name, func(t *testing.T) {
			defer client.Transport.CloseIdleConnections()
			test(t, client)
		})
	}
}

// Listen opens a free loopback port.
func Listen() net.Listener { return Must(net.Listen("tcp", "127.0.0.1:0")) }

// Serve puts an application on both listeners. The first two clients speak HTTP/1.
func Serve(t testing.TB, app server.App, options server.Options) []Client {
	t.Helper()
	chain, key := KeyPair("test")
	dir := t.TempDir()
	certificates := Must(server.LoadCertificates(Write(t, dir, "cert.pem", chain), Write(t, dir, "key.pem", key)))
	start := func(s *server.Server) string {
		listener := Listen()
		go func() { _ = s.Serve(listener) }()
		t.Cleanup(func() {
			ctx, cancel := context.WithTimeout(context.Background(), 10*time.Millisecond)
			defer cancel()
			_ = s.Shutdown(ctx)
			_ = listener.Close()
		})
		return listener.Addr().String()
	}
	return Clients("http://"+start(server.New(app, nil, options)), "https://"+start(server.New(app, certificates, options)))
}

// Secure reports whether the client speaks TLS.
func (c Client) Secure() bool { return strings.HasPrefix(c.Base, "https:") }

// Try sends one request. Each header is "Name: value".
func (c Client) Try(method, target, body string, headers ...string) (Answer, error) {
	request := Must(http.NewRequest(method, c.Base+target, strings.NewReader(body)))
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		request.Header.Add(name, value)
		if name == "Host" {
			request.Host = value
		}
	}
	return readAnswer(c.Transport.RoundTrip(request))
}

func readAnswer(response *http.Response, err error) (Answer, error) {
	if err != nil {
		return Answer{}, err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	return Answer{response, string(text)}, err
}

// Do is Try, for a request that must get an answer.
func (c Client) Do(t testing.TB, method, target string, headers ...string) Answer {
	t.Helper()
	answer, err := c.Try(method, target, "", headers...)
	if err != nil {
		t.Fatalf("%s %.80s: %v", method, target, err)
	}
	return answer
}

// Get sends a GET.
func (c Client) Get(t testing.TB, target string, headers ...string) Answer {
	t.Helper()
	return c.Do(t, http.MethodGet, target, headers...)
}

// Expect checks lines of a target, a status, and the Location or reason.
func (c Client) Expect(t testing.TB, table string, headers ...string) {
	t.Helper()
	for line := range strings.Lines(strings.TrimSpace(table)) {
		fields := strings.Fields(line)
		if len(fields) == 0 {
			continue
		}
		if got, want := c.Get(t, fields[0], headers...).Verdict(), strings.Join(fields[1:], " "); got != want {
			t.Errorf("%.120s: got %s, want %s", fields[0], got, want)
		}
	}
}

// Await waits until a target gets a verdict.
func (c Client) Await(t testing.TB, target, verdict string) {
	t.Helper()
	Eventually(t, target+" to get "+verdict, func() bool {
		answer, err := c.Try(http.MethodGet, target, "")
		return err == nil && answer.Verdict() == verdict
	})
}

// Conn is a connection for hand-written HTTP/1.
type Conn struct {
	net.Conn
	reader *bufio.Reader
}

// Send opens a connection and writes text to it.
func (c Client) Send(t testing.TB, text string) Conn {
	t.Helper()
	_, address, _ := strings.Cut(c.Base, "://")
	conn := Must(net.Dial("tcp", address))
	t.Cleanup(func() { _ = conn.Close() })
	if c.Secure() {
		conn = tls.Client(conn, TLSConfig())
	}
	_ = conn.SetDeadline(time.Now().Add(30 * time.Second))
	_, _ = io.WriteString(conn, text) // the server may rightly stop reading
	return Conn{conn, bufio.NewReader(conn)}
}

// Next reads one response.
func (c Conn) Next() (Answer, error) { return readAnswer(http.ReadResponse(c.reader, nil)) }
