// Package outbound is the one client that talks to registries, and the one judge
// of their answers. The redirect path never calls it.
package outbound

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"rdap-redirector/internal/freshness"
	"rdap-redirector/internal/outbound/pacer"
)

// Options configure a Client.
type Options struct {
	UserAgent string
	TLS       *tls.Config           // nil for the system's roots
	Permit    func(netip.Addr) bool // says which addresses may be asked; nil for all
	Pacing    pacer.Options

	// A query has both, each for all its hops together.
	Patience time.Duration // to wait for turns
	Timeout  time.Duration // for the servers to answer
}

// Client is safe for concurrent use.
type Client struct {
	// Budget counts the bodies that are being read. A caller adds those that it is sending.
	Budget Budget

	options         Options
	pacer           *pacer.Pacer
	direct, proxied *http.Transport
}

// New returns a Client that honours HTTPS_PROXY and its kin.
func New(options Options) *Client {
	c := &Client{options: options, pacer: pacer.New(options.Pacing)}
	c.direct = newTransport(options, &net.Dialer{Timeout: connectLimit, Control: c.checkDial})
	c.proxied = newTransport(options, &net.Dialer{Timeout: connectLimit})
	c.proxied.Proxy = http.ProxyFromEnvironment
	return c
}

// Answer is what came of a query, after any redirects.
type Answer struct {
	URL        *url.URL // that answered, or failed to
	Verdict    Verdict
	Err        error         // the cause, for NotRDAP and the verdicts after it
	RetryAfter time.Duration // positive if that host should be left alone

	Status int
	Header http.Header
	Body   []byte // a JSON object, or nil
}

// Query is a lookup or a search.
type Query struct {
	URL    string
	Search bool

	// These are for a query that goes on from another's answer.
	Spent time.Duration // which comes off its patience, and then off its timeout
	Hops  int           // as in pacer.Request
}

// fetch is a query in progress.
type fetch struct {
	*Client
	Query
	visited  []string
	patience time.Duration // that is left
	timeout  time.Duration // for all its hops
	took     time.Duration // of that
}

// Get sends no header but its own, and no credentials. When wanted ends, the query leaves
// its queue. A request that has been sent goes on, as its turn is spent and its answer can be cached.
func (c *Client) Get(wanted context.Context, q Query) Answer {
	target, err := url.Parse(q.URL)
	if err != nil {
		return Answer{URL: &url.URL{}, Verdict: Failed, Err: err}
	}
	f := fetch{Client: c, Query: q, patience: c.options.Patience - q.Spent}
	f.timeout = c.options.Timeout + min(f.patience, 0)
	done := c.pacer.Track(wanted, Host(target))
	defer func() { done(f.took) }()
	for {
		answer := f.hop(wanted, target)
		if answer.Verdict != 0 {
			return answer
		}
		f.visited = append(f.visited, target.String())
		if target, err = follow(answer.URL, answer.Header.Get("Location"), f.visited); err != nil {
			answer.Verdict, answer.Err = NotRDAP, fmt.Errorf("its redirect was not followed: %w", err)
			return answer
		}
	}
}

// Stop refuses the queries that wait for their first turn, now or later.
func (c *Client) Stop() { c.pacer.Stop() }

// hop sends one request, in its turn. A redirect gets no verdict.
func (f *fetch) hop(wanted context.Context, target *url.URL) Answer {
	queued := time.Now()
	turn, err := f.pacer.Wait(wanted, pacer.Request{Host: Host(target), Patience: f.patience, Hops: f.Hops + len(f.visited)})
	if refusal, refused := errors.AsType[pacer.Refusal](err); refused {
		return Answer{URL: target, Verdict: Paced, Err: refusal, RetryAfter: refusal.RetryAfter}
	}
	f.patience -= time.Since(queued)

	sent := time.Now()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(wanted), f.timeout-f.took)
	defer cancel()
	answer := f.ask(ctx, target)
	f.took += time.Since(sent)

	answer.RetryAfter = turn.End(pacer.Reply{Status: answer.Status, RetryAfter: freshness.RetryAfter(answer.Header), Search: f.Search})
	return answer
}

func (f *fetch) ask(ctx context.Context, target *url.URL) Answer {
	answer := Answer{URL: target}
	request := &http.Request{Method: http.MethodGet, URL: target, Header: http.Header{
		"Accept": {"application/rdap+json, application/json;q=0.9"}, "User-Agent": {f.options.UserAgent},
	}}
	response, err := f.send(request.WithContext(ctx))
	if err == nil {
		defer response.Body.Close()
		answer.Status, answer.Header = response.StatusCode, response.Header
		if isRedirect(answer.Status) {
			return answer
		}
		answer.Body, err = f.Budget.read(response)
		defer f.Budget.Resize(len(answer.Body), 0)
	}

	switch {
	case err == nil:
		answer.judge(f.Search, len(f.visited) > 0)
	case errors.Is(err, ErrNoRoom):
		answer.Verdict, answer.Err = Paced, err
	case errors.Is(err, errTooLarge):
		answer.Verdict, answer.Err = NotRDAP, err
	case ctx.Err() != nil:
		answer.Verdict, answer.Err = TimedOut, fmt.Errorf("no whole answer within %v", f.options.Timeout)
	default:
		answer.Verdict, answer.Err = Failed, err
	}
	return answer
}

// Host names a server in one way only: in lower case, with a port unless it is the default.
func Host(u *url.URL) string {
	host := strings.TrimSuffix(strings.ToLower(u.Hostname()), ".")
	if port := u.Port(); port != "" && port != map[string]string{"http": "80", "https": "443"}[u.Scheme] {
		return net.JoinHostPort(host, port)
	}
	return host
}
