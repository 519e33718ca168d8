// Package fetcher keeps files fresh, and keeps the last good copy of each for as
// long as its source fails.
//
//	file, err := fetcher.Add(fetcher.New(options), fetcher.Spec[*registry.File]{
//		Location: "https://data.iana.org/rdap/dns.json",
//		Parse:    parse,
//		OnChange: rebuild,
//	})
//	file.Load()      // what is on disk
//	go file.Run(ctx) // and from then on, whatever the source serves
//
// It knows neither routes nor file formats.
package fetcher

import (
	"cmp"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/patrickmn/go-cache"

	"rdap-redirector/internal/sendonce"
)

// Options apply to all of a Fetcher's files. The zero value works.
type Options struct {
	CacheDir   string            // where downloads are kept; "" keeps them in memory only
	Offline    bool              // take URLs from CacheDir alone
	AllowHTTP  bool              // accept plain http beyond loopback
	MinRefresh time.Duration     // the least time that a download stays fresh; default 5m
	MaxRefresh time.Duration     // the most; default 24h
	UserAgent  string            // default "rdap-redirector"
	Transport  http.RoundTripper // default http.DefaultTransport, with HTTP/2 pings
	Logger     *slog.Logger      // default none
}

// Fetcher is the schedule and the HTTP client that files share.
type Fetcher struct {
	options Options
	client  *http.Client

	// schedule has an item for each file that is not due. It expires by the wall clock,
	// and its value is the same moment by the monotonic clock.
	schedule *cache.Cache

	health      health
	lockWarning sync.Once

	mu      sync.Mutex
	members []*member
}

// New returns a Fetcher with no files.
func New(options Options) *Fetcher {
	options.MinRefresh = cmp.Or(options.MinRefresh, 5*time.Minute)
	options.MaxRefresh = cmp.Or(options.MaxRefresh, 24*time.Hour)
	options.UserAgent = cmp.Or(options.UserAgent, "rdap-redirector")
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	if options.Transport == nil {
		options.Transport = withPings(http.DefaultTransport)
	}
	// No janitor: there is one item for each file, and it is soon replaced.
	f := &Fetcher{options: options, schedule: cache.New(cache.NoExpiration, 0)}
	f.health.hosts = map[string]*trouble{}
	f.client = &http.Client{Transport: sendonce.Twice{Transport: options.Transport}, CheckRedirect: f.checkRedirect}
	return f
}

// withPings gives up a silent HTTP/2 connection, which every retry would otherwise use again.
func withPings(transport http.RoundTripper) http.RoundTripper {
	standard, ok := transport.(*http.Transport)
	if !ok {
		return transport
	}
	standard = standard.Clone()
	standard.HTTP2 = &http.HTTP2Config{SendPingTimeout: 10 * time.Second, PingTimeout: 5 * time.Second}
	return standard
}

// RefreshAll makes every running file ask its source now, however fresh it is.
// With Options.Offline, a URL is read from the cache again.
func (f *Fetcher) RefreshAll() {
	for _, m := range f.allMembers() {
		m.wakeUp()
	}
}

func (f *Fetcher) allMembers() []*member {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.members)
}
