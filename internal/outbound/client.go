// Package outbound is the one client that talks to registries. The redirect path
// never calls it.
package outbound

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"
)

// Limits on one query.
const (
	maxBody      = 8 << 20 // once decompressed
	smallBody    = 128 << 10
	maxRedirects = 5
)

// Options configure a Client. Pace is required.
type Options struct {
	UserAgent string
	TLS       *tls.Config // nil for the system's roots

	// Permit says which addresses may be asked. Default: all.
	Permit func(netip.Addr) bool

	// Pace is called before each request, redirects included, and may wait.
	Pace func(ctx context.Context, host string) (Turn, error)
}

// Turn is the right to send one request to a host.
type Turn interface {
	// Enlarge is called before more than 128 KiB of a body is read, and may wait.
	Enlarge(context.Context) error
	// End takes the response with its body closed, or nil if there was none.
	End(*http.Response)
}

// Client is safe for concurrent use.
type Client struct {
	options         Options
	direct, proxied *http.Transport
}

// New returns a Client that honours HTTPS_PROXY and its kin.
func New(options Options) *Client {
	transport := func() *http.Transport {
		return &http.Transport{
			TLSClientConfig: options.TLS.Clone(), ForceAttemptHTTP2: true, TLSHandshakeTimeout: connectLimit,
			MaxIdleConns: 64, IdleConnTimeout: 30 * time.Second, MaxResponseHeaderBytes: 64 << 10,
			HTTP2: &http.HTTP2Config{MaxReceiveBufferPerStream: smallBody}, // what waits for Enlarge is not buffered either
		}
	}
	c := &Client{options: options, direct: transport(), proxied: transport()}
	c.direct.DialContext = (&net.Dialer{Timeout: connectLimit, Control: c.checkDial}).DialContext
	c.proxied.DialContext, c.proxied.Proxy = (&net.Dialer{Timeout: connectLimit}).DialContext, http.ProxyFromEnvironment
	return c
}

// connectLimit ends a dial or a handshake, which net/http lets outlive its request.
const connectLimit = 11 * time.Second

// Answer is a registry's response, after any redirects.
type Answer struct {
	URL    *url.URL // that answered, or failed to
	Status int
	Header http.Header
	Body   []byte
}

// Errors of a server that did answer.
var (
	ErrTooLarge = errors.New("its answer is over 8 MiB")
	ErrRedirect = errors.New("its redirect was not followed")
)

// Get sends no header but its own, and no credentials. With an error, only the
// answer's URL is set.
func (c *Client) Get(ctx context.Context, location string) (Answer, error) {
	target, err := url.Parse(location)
	if err != nil {
		return Answer{URL: &url.URL{}}, err
	}
	var visited []string
	for {
		visited = append(visited, target.String())
		answer, err := c.ask(ctx, target)
		if err != nil {
			return Answer{URL: target}, err
		}
		if !isRedirect(answer.Status) {
			return answer, nil
		}
		if target, err = follow(answer, visited); err != nil {
			return Answer{URL: answer.URL}, fmt.Errorf("%w: %w", ErrRedirect, err)
		}
	}
}

func (c *Client) ask(ctx context.Context, target *url.URL) (answer Answer, err error) {
	turn, err := c.options.Pace(ctx, Host(target))
	if err != nil {
		return answer, err
	}
	request := &http.Request{Method: http.MethodGet, URL: target, Header: http.Header{
		"Accept": {"application/rdap+json, application/json;q=0.9"}, "User-Agent": {c.options.UserAgent},
	}}
	response, err := c.send(request.WithContext(ctx))
	defer turn.End(response)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	answer = Answer{URL: target, Status: response.StatusCode, Header: response.Header}
	if !isRedirect(answer.Status) {
		answer.Body, err = readBody(ctx, response, turn)
	}
	return answer, err
}

func readBody(ctx context.Context, response *http.Response, turn Turn) ([]byte, error) {
	if response.ContentLength > maxBody {
		return nil, ErrTooLarge
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, smallBody+1))
	if err != nil || len(body) <= smallBody {
		return body, err
	}
	if err := turn.Enlarge(ctx); err != nil {
		return nil, err
	}
	body, err = io.ReadAll(io.LimitReader(io.MultiReader(bytes.NewReader(body), response.Body), maxBody+1))
	if len(body) > maxBody {
		return nil, ErrTooLarge
	}
	return body, err
}

// Host names a server in one way only: in lower case, with a port unless it is the default.
func Host(u *url.URL) string {
	host := strings.TrimSuffix(strings.ToLower(u.Hostname()), ".")
	if port := u.Port(); port != "" && port != map[string]string{"http": "80", "https": "443"}[u.Scheme] {
		return net.JoinHostPort(host, port)
	}
	return host
}

// IsJSON reports whether a body is a JSON object, as every RDAP response is.
func IsJSON(body []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) && json.Valid(body)
}
