// Package outbound is the one client that talks to registries, and the one judge
// of their answers. The redirect path never calls it.
package outbound

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"rdap-redirector/internal/outbound/pacer"
)

// Options configure a Client.
type Options struct {
	UserAgent string
	Permit    func(netip.Addr) bool // says which addresses may be asked; nil for all
	Pacing    pacer.Options

	// A query has both, each for all its hops together.
	Patience time.Duration // to wait for turns
	Timeout  time.Duration // for the servers to answer

	// For tests.
	TLS  *tls.Config
	Dial func(ctx context.Context, network, address string) (net.Conn, error)
}

// Client is safe for concurrent use.
type Client struct {
	// Budget counts the bodies that are being read. A caller adds those that it is sending.
	Budget Budget
	Pacer  *pacer.Pacer

	options         Options
	direct, proxied *http.Transport
}

// New returns a Client that honours HTTPS_PROXY and its kin.
func New(options Options) *Client {
	c := &Client{options: options, Pacer: pacer.New(options.Pacing)}
	c.direct = newTransport(options, &net.Dialer{Timeout: connectLimit, Control: c.checkDial})
	c.proxied = newTransport(options, &net.Dialer{Timeout: connectLimit})
	c.proxied.Proxy, c.proxied.OnProxyConnectResponse = http.ProxyFromEnvironment, checkTunnel
	return c
}

// Answer is what came of a query, after any redirects.
type Answer struct {
	URL        *url.URL // that answered, or failed to
	Verdict    Verdict
	Err        error         // the cause, for NotRDAP and the verdicts after it
	RetryAfter time.Duration // positive if that host should be left alone
	MayBeLimit bool          // a slower pace might have been answered
	Proxy      string        // that passed on the answer in plain HTTP, and so may have written it
	Next       *Hop          // with Query.Hop, what a redirect or a lost connection calls for

	Status int
	Header http.Header
	Body   []byte // a JSON object, or nil
	isPage bool   // a 2xx with no JSON, as during maintenance
}

// MayPass reports whether this is a failure that another try might not meet.
func (a *Answer) MayPass() bool {
	switch a.Verdict {
	case Record, NotFound:
		return false
	case Failed, TimedOut, NoRoom:
		return true
	default:
		return a.MayBeLimit || a.isPage
	}
}

// Query is a lookup or a search.
type Query struct {
	URL    string
	Search bool

	// A query may have used up some of its time before it gets here. That time
	// is taken from its patience, and from its timeout once no patience is left.
	Waited time.Duration // behind an equal query, which then got no turn
	Spent  time.Duration // on the registry's record, if this query is for the registrar's

	SameHost bool // the registry's record has just come from the host of URL

	// A caller that decides on each request itself gives the one to send. Both may be nil.
	Hop     *Hop
	HadTurn func() // is called before a request is sent
}

// Get sends no header but its own, and no credentials. When wanted ends, the query leaves
// its queue. A request that has been sent goes on, as its turn is spent and its answer can be cached.
func (c *Client) Get(wanted context.Context, q Query) Answer {
	first, err := url.Parse(q.URL)
	if err != nil {
		return Answer{URL: &url.URL{}, Verdict: Failed, Err: err}
	}
	f := fetch{Client: c, Query: q, first: first, patience: c.options.Patience - q.Spent}
	f.timeout = c.options.Timeout + min(f.patience-q.Waited, 0)
	if q.Hop != nil {
		return f.sendInTurn(wanted, *q.Hop, pacer.Request{Delay: time.Until(q.Hop.notBefore)})
	}
	done := c.Pacer.Track(wanted, Host(first), q.Waited)
	defer func() { done(f.took) }()
	return f.followRedirects(wanted)
}

// Host names a server in one way only: in lower case, with a port unless it is the default.
func Host(u *url.URL) string {
	host := strings.TrimSuffix(strings.ToLower(u.Hostname()), ".")
	if port := u.Port(); port != "" && port != map[string]string{"http": "80", "https": "443"}[u.Scheme] {
		return net.JoinHostPort(host, port)
	}
	return host
}
