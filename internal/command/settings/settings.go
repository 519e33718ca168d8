// Package settings reads the operator's choices. Each is a flag, an environment
// variable and a key of the YAML configuration file, in that order of strength.
package settings

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/outbound/relay"
	"rdap-redirector/internal/server/screen"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

// Settings is every setting, grouped by the package that it is for.
type Settings struct {
	Config      string
	Recommended bool

	Catalog    catalog.Options
	Fetcher    fetcher.Options
	Redirector redirector.Options
	Screen     screen.Options
	Relay      relay.Options
	Relaying   bool

	Listen, TLSListen, AdminListen string
	TLSCert, TLSKey                string
	Drain                          time.Duration

	AccessLog bool
	LogLevel  slog.Level
	LogFormat string

	// TurnedOn lists, as flags, the settings that Recommended changed.
	TurnedOn []string

	// Ignored lists variables that have the prefix and name no setting.
	Ignored []string

	origins map[string]string // where each place, such as "extensions[0].id", was set
}

// Group is settings that belong together in --help and in the docs.
type Group struct {
	Title string
	Flags *pflag.FlagSet
}

// The titles of the groups.
const (
	Data      = "Data"
	Layers    = "Layers over IANA"
	Answers   = "Answers"
	Relay     = "Relay"
	Listeners = "Listeners"
	Clients   = "Clients"
	General   = "General"
)

// Groups returns every setting, at its default.
func Groups() []Group { return new(Settings).declare() }

// declare is the one list of settings. It gives each its default.
func (s *Settings) declare() []Group {
	var groups []Group
	group := func(title string) *pflag.FlagSet {
		flags := pflag.NewFlagSet(title, pflag.ContinueOnError)
		flags.SortFlags = false
		groups = append(groups, Group{title, flags})
		return flags
	}

	f := group(Data)
	f.StringVar(&s.Catalog.Source, "source", "https://data.iana.org/rdap/", "the `SOURCE` of IANA's files: a base URL or a directory")
	f.StringVar(&s.Fetcher.CacheDir, "cache-dir", defaultCacheDir(), "keep downloads in `DIR`; \"\" keeps none")
	f.Var(toggle(&s.Fetcher.Offline), "offline", "use no network: URLs are read from the cache alone")
	f.Var(toggle(&s.Fetcher.AllowHTTP), "allow-http-source", "accept plain http sources beyond loopback")
	f.Var(one(&s.Fetcher.MinRefresh, "DURATION", "5m", positiveDuration), "min-refresh", "the least time that a download stays fresh")
	f.Var(one(&s.Fetcher.MaxRefresh, "DURATION", "24h", positiveDuration), "max-refresh", "the most time that a download stays fresh")
	f.Var(toggle(&s.Catalog.NoStarter), "no-starter", "do not answer from the built-in table before IANA's files are loaded")

	f = group(Layers)
	f.StringVar(&s.Catalog.Override, "override", "", "a `SOURCE` whose entries beat all others")
	f.StringVar(&s.Catalog.Supplement, "supplement", "", "a `SOURCE` whose entries add to IANA's")
	f.Var(toggle(&s.Catalog.UnlistedTLDs), "unlisted-tlds", "add servers that IANA does not list, such as those of .de, .io and uk.com")
	f.Var(many(&s.Catalog.RIRStats, "FILE|URL|all", false, text), "rir-stats", "send numbers to the RIR that holds them today")

	f = group(Answers)
	f.StringVar(&s.Redirector.BasePath, "base-path", "", "serve queries and the web page under `PATH`, such as /rdap")
	f.Var(many(&s.Catalog.PublicURLs, "URL", false, registry.ParseBaseURL), "public-url", "this service's own base URL: what it holds gets 421, not a redirect")
	f.Var(one(&s.Redirector.RedirectStatus, "CODE", "302", statusCode), "redirect-status", "301, 302, 303 or 307")
	f.Var(one(&s.Redirector.MissStatus, "CODE", "404", statusCode), "miss-status", "the status when no server is known: 404 or 501")
	f.Var(one(&s.Redirector.MaxAge, "DURATION", "1h", duration), "max-age", "how long a redirect may be cached")
	f.Var(optional(&s.Redirector.TLDServer, "URL", "https://rdap.iana.org/", registry.ParseBaseURL), "tld-server", "holds the TLDs' own records; \"\" for plain longest match")
	f.Var(toggle(&s.Redirector.RegisteredDomain), "registered-domain", "look up www.example.co.uk as example.co.uk, which its registry holds")
	f.Var(toggle(&s.Redirector.MatchScheme), "match-scheme", "prefer a base URL with the request's own scheme")
	f.Var(many(&s.Redirector.ForwardParams, "NAME", true, text), "forward-param", "pass this query parameter on to the registry")

	f = group(Relay)
	f.Var(toggle(&s.Relaying), "relay", "also serve /relay/, which fetches records from the registries")
	f.Var(many(&s.Relay.Allow, "CIDR", true, network), "relay-allow", "addresses that it may ask, beyond the public ones")
	f.Var(one(&s.Relay.TTL, "DURATION", "5m", duration), "relay-ttl", "the most time that it caches a record")
	f.Var(one(&s.Relay.Wait, "DURATION", "8s", duration), "relay-wait", "the longest that a query waits for its turn at a registry before it gets 429")
	f.Var(hostRates(&s.Relay.Rates, "2"), "relay-rate", "fetches a second for each registry host, or for that one; 0 for no limit")

	f = group(Listeners)
	f.Var(optional(&s.Listen, "ADDR", defaultListen, address), "listen", "plain HTTP; \"\" turns it off")
	f.Var(optional(&s.TLSListen, "ADDR", "", address), "tls-listen", "HTTPS and HTTP/2; "+defaultTLSListen+" if only the certificate is given")
	f.StringVar(&s.TLSCert, "tls-cert", "", "PEM `FILE` with the certificate chain, reloaded when it changes")
	f.StringVar(&s.TLSKey, "tls-key", "", "PEM `FILE` with the private key")
	f.Var(optional(&s.AdminListen, "ADDR", "", address), "admin-listen", "serves Prometheus /metrics")
	f.Var(one(&s.Drain, "DURATION", "0s", duration), "drain", "on SIGTERM, go on serving this long with /readyz at 503")

	f = group(Clients)
	f.Var(one(&s.Screen.Rate, "N", "0", rate), "rate-limit", "requests a second for each IPv4 address or IPv6 /64; 0 for no limit")
	f.Var(one(&s.Screen.Burst, "N", "0", count), "rate-burst", "requests allowed at once; 0 for one second's worth")
	f.Var(many(&s.Screen.RateExempt, "CIDR", true, network), "rate-exempt", "clients with no rate limit")
	f.Var(many(&s.Screen.Deny, "CIDR", true, network), "deny", "clients that get 403")
	f.Var(many(&s.Screen.TrustedProxies, "CIDR", true, network), "trusted-proxy", "peers whose forwarding headers are believed")
	f.Var(one(&s.Screen.ClientIPHeader, "NAME", "X-Forwarded-For", headerName), "client-ip-header", "where trusted proxies put the client's address")

	f = group(General)
	f.Var(toggle(&s.Recommended), "recommended", "change the defaults to "+strings.Join(recommended, " "))
	f.StringVar(&s.Config, "config", "", "YAML `FILE` with settings, notices and extensions")
	f.Var(toggle(&s.AccessLog), "access-log", "log each request's client address and path")
	f.Var(one(&s.LogLevel, "LEVEL", "info", logLevel), "log-level", "debug, info, warn or error; debug may show client addresses")
	f.Var(one(&s.LogFormat, "FORMAT", "text", logFormat), "log-format", "text or json")

	for _, group := range groups {
		group.Flags.VisitAll(func(flag *pflag.Flag) {
			if flag.Value.Type() == "bool" {
				flag.NoOptDefVal = "true"
			}
		})
	}
	return groups
}

// recommended is the answers that are better than the RFCs' defaults.
var recommended = []string{"--unlisted-tlds", "--registered-domain", "--rir-stats=all", "--miss-status=501"}

// defaultListen is changed by the linker for the container image.
var defaultListen = "127.0.0.1:8080"

const defaultTLSListen = "127.0.0.1:8443"

func defaultCacheDir() string {
	dir, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(dir, "rdap-redirector")
}
