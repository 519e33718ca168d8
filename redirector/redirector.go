// Package redirector answers RDAP queries with redirects to the authoritative
// servers (RFC 7480, appendix C).
//
//	handler, err := redirector.New(redirector.Options{Table: currentTable})
//	http.ListenAndServe("127.0.0.1:8080", handler)
//
// A request is parsed into a typed query, the table is asked, and the answer is
// written. Explain gives the same decision as data.
package redirector

import (
	"cmp"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	typed "rdap-redirector/internal/decision"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/extension"
	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// Options configure a Redirector. Only Table is required.
type Options struct {
	// Table returns the current table. It is called once for each request. Until
	// it has one it may return nil, and queries get 503.
	Table func() *matcher.Table

	BasePath       string           // a prefix for the routes, such as "/rdap"
	RedirectStatus int              // 301, 302, 303 or 307; default 302
	MissStatus     int              // of no-known-server: 404 or 501; default 404
	MaxAge         time.Duration    // how long a redirect may be cached
	TLDServer      registry.BaseURL // holds the TLDs' own records; zero for none
	MatchScheme    bool             // send plain http requests to http base URLs

	// PublicURLs are this service's own base URLs, under either scheme. They are never
	// redirected to: a query whose entry has no other gets 421.
	PublicURLs []registry.BaseURL
	// NumbersProvisional reports that data is missing which may move any address or
	// AS number. Their redirects are then cached for a minute at most. It may be nil.
	NumbersProvisional func() bool
	// MissingLayers returns the layers that are set for a registry, and that Table still
	// lacks. That registry's redirects are then cached for a minute at most, and a query that a
	// missing override or supplement might have answered gets 503. /readyz?need= asks it too. It may be nil.
	MissingLayers func(registry.Kind) []matcher.Source

	// RegisteredDomain sends a domain lookup out as the name that a registry would
	// hold: www.example.co.uk as example.co.uk.
	RegisteredDomain bool

	ForwardParams   []string // query parameters to pass on, beyond the standard ones
	Extensions      []Extension
	Notices         []Notice // the operator's, shown last in /help
	RateLimitNotice string   // what /help says of the limit that Screen applies

	// Relay adds a second base URL, relay/ under BasePath, at which no answer of our
	// own is a 404. It is given the URL that a redirect would name, and a ResponseWriter
	// with the media type and CORS headers set. It answers, and returns the Status and Reason.
	Relay func(w http.ResponseWriter, r *http.Request, location string) Outcome

	Screen   func(*http.Request) Client   // judges every request but health checks
	Observe  func(*http.Request, Outcome) // sees every answer but those to health checks
	Draining func() bool                  // while true, /readyz is 503
	Now      func() time.Time             // the clock that starts and ends versions
	Logger   *slog.Logger
}

// Client is what Options.Screen found out about a request's sender.
type Client struct {
	Secure     bool // it used https, though perhaps to a proxy
	Denied     bool
	RetryAfter time.Duration // positive if it is over the rate limit
}

// Outcome describes an answer. It holds nothing of the request's text.
type Outcome struct {
	Kind    Kind
	Status  int
	Reason  Reason         // zero unless the answer is an error
	Source  matcher.Source // zero unless it is a redirect
	Host    string         // that a redirect points to
	Elapsed time.Duration
}

// Redirector is an http.Handler. It is safe for concurrent use.
type Redirector struct {
	decider
	options   Options
	echo      *echo.Echo
	parser    query.Parser
	reader    pasted.Reader
	servers   knownServers
	tldServer *matcher.Match // nil for none
	born      time.Time      // latency is measured from here, as one clock read is cheaper than two

	data typed.Data

	cacheLong, cacheBrief []string // values of Cache-Control
}

// briefMaxAge limits the caching of answers that new data would change.
const briefMaxAge = time.Minute

// New returns a Redirector. Its error joins an *OptionError for each mistake.
func New(options Options) (*Redirector, error) {
	options.BasePath = strings.TrimSuffix("/"+strings.Trim(options.BasePath, "/"), "/")
	options.RedirectStatus = cmp.Or(options.RedirectStatus, http.StatusFound)
	options.MissStatus = cmp.Or(options.MissStatus, http.StatusNotFound)
	options.Logger = cmp.Or(options.Logger, slog.Default())
	if options.Now == nil {
		options.Now = time.Now
	}
	if options.MissingLayers == nil {
		options.MissingLayers = func(registry.Kind) []matcher.Source { return nil }
	}
	if err := options.check(); err != nil {
		return nil, err
	}
	current, empty := options.Table, matcher.New(nil, nil)
	options.Table = func() *matcher.Table { return cmp.Or(current(), empty) }
	r := &Redirector{
		options: options, born: time.Now(),
		parser:    query.Parser{Extensions: extension.NewSet(declarations(options.Extensions), options.Now), ForwardParams: options.ForwardParams},
		cacheLong: cacheControl(options.MaxAge), cacheBrief: cacheControl(min(options.MaxAge, briefMaxAge)),
	}
	r.reader = pasted.Reader{Parser: &r.parser, CutBasePath: r.cutBasePath, IsTLD: r.isTLD, IsTag: r.isTag, IsServer: r.isServer}
	r.reader.Registered = func(q *query.Query) string { return registered(options.Table(), q) }
	r.decider = typed.Decider{Classify: r.reader.Classify, Decide: r.decideToFetch, Data: &r.data}.Access()
	if service := registry.NewService(options.TLDServer); service != nil {
		r.tldServer = &matcher.Match{Source: matcher.IANA, Service: service}
	}
	r.route()
	return r, nil
}

func cacheControl(maxAge time.Duration) []string {
	return []string{"public, max-age=" + strconv.Itoa(int(maxAge.Seconds()))}
}

// BasePath returns the prefix of the routes, with no final slash.
func (r *Redirector) BasePath() string { return r.options.BasePath }

// ServeHTTP answers one request.
func (r *Redirector) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	r.echo.ServeHTTP(w, request)
}
