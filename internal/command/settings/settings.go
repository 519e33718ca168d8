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

	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/server/screen"
	"rdap-redirector/internal/wiring"
	"rdap-redirector/registry"
)

// Settings is every setting, grouped by the package that it is for.
type Settings struct {
	Config      string
	Recommended bool

	wiring.Options
	Screen   screen.Options
	Relay    records.Options
	Relaying bool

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
	Relay     = "Asking registries"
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
	f.StringVar(&s.Catalog.Source, "source", wiring.DefaultSource, "read IANA's bootstrap files from this `DIR|URL`")
	f.StringVar(&s.Fetcher.CacheDir, "cache-dir", defaultCacheDir(), "keep downloads in `DIR`, so that a restart needs no network; \"\" keeps none")
	f.Var(toggle(&s.Fetcher.Offline), "offline", "download no data; a URL's files are read from the cache alone")
	f.Var(toggle(&s.Fetcher.AllowHTTP), "allow-http-source", "accept plain http URLs as sources, even if they are not on loopback")
	f.Var(one(&s.Fetcher.MinRefresh, "DURATION", "5m", positiveDuration), "min-refresh", "keep a download for at least this long before asking for a new one")
	f.Var(one(&s.Fetcher.MaxRefresh, "DURATION", "24h", positiveDuration), "max-refresh", "ask for a new download after this long at the latest")
	f.Var(toggle(&s.Catalog.NoStarter), "no-starter", "do not answer from the built-in table before IANA's files are loaded")

	f = group(Layers)
	f.StringVar(&s.Catalog.Override, "override", "", "read entries that beat all others from this `DIR|URL`")
	f.StringVar(&s.Catalog.Supplement, "supplement", "", "read entries that fill gaps in IANA's from this `DIR|URL`")
	f.Var(toggle(&s.Catalog.UnlistedTLDs), "unlisted-tlds", "add servers that IANA does not list, such as those of .de, .io and uk.com")
	f.Var(many(&s.Catalog.RIRStats, "FILE|DIR|URL|all", false, text), "rir-stats", "read the RIRs' statistics, to send each address and AS number to the RIR that holds it today")

	f = group(Answers)
	f.StringVar(&s.Redirector.BasePath, "base-path", "", "serve queries and the web page under `PATH`, such as /rdap")
	f.Var(many(&s.Catalog.PublicURLs, "URL", false, registry.ParseBaseURL), "public-url", "this service's own base URL; a query that would be redirected there gets 421")
	f.Var(one(&s.Redirector.RedirectStatus, "CODE", "302", statusCode), "redirect-status", "the status of a redirect: 301, 302, 303 or 307")
	f.Var(one(&s.Redirector.MissStatus, "CODE", "404", statusCode), "miss-status", "the status when no server is known: 404 or 501")
	f.Var(one(&s.Redirector.MaxAge, "DURATION", wiring.DefaultMaxAge, duration), "max-age", "how long a redirect may be cached")
	f.Var(optional(&s.Redirector.TLDServer, "URL", wiring.DefaultTLDServer, registry.ParseBaseURL), "tld-server", "the server to ask for a TLD's own record, as in /domain/com; \"\" asks that TLD's registry")
	f.Var(toggle(&s.Redirector.RegisteredDomain), "registered-domain", "look up www.example.co.uk as example.co.uk, which its registry holds")
	f.Var(toggle(&s.Redirector.MatchScheme), "match-scheme", "redirect a plain http request to an http base URL, if the registry has one")
	f.Var(many(&s.Redirector.ForwardParams, "NAME", true, text), "forward-param", "pass this query parameter on to the registry")

	f = group(Relay)
	f.Var(toggle(&s.Relaying), "relay", "also serve /relay/, which fetches records from the registries")
	f.Var(many(&s.Relay.Allow, "CIDR", true, network), "relay-allow", "let the relay and get connect to these addresses, as well as to public ones")
	f.Var(one(&s.Relay.TTL, "DURATION", "5m", duration), "relay-ttl", "cache a relayed record for this long at most")
	f.Var(one(&s.Relay.Wait, "DURATION", "8s", duration), "relay-wait", "how long a query may wait for its turn at a registry before it gets 429")
	f.Var(hostRates(&s.Relay.Pacing.Rates), "relay-rate", "how many times a second each registry host may be asked, or the named one; HOST=10/1m adds a limit of 10 in any minute; 0 keeps no pace; 0, or a rate above 2, turns the built-in limits off")

	f = group(Listeners)
	f.Var(optional(&s.Listen, "ADDR", defaultListen, address), "listen", "serve plain HTTP on this address; \"\" turns it off")
	f.Var(optional(&s.TLSListen, "ADDR", "", address), "tls-listen", "serve HTTPS and HTTP/2 on this address; it is "+defaultTLSListen+" if you give only a certificate")
	f.StringVar(&s.TLSCert, "tls-cert", "", "the PEM `FILE` with the certificate chain, which is reloaded when it changes")
	f.StringVar(&s.TLSKey, "tls-key", "", "the PEM `FILE` with the private key")
	f.Var(optional(&s.AdminListen, "ADDR", "", address), "admin-listen", "serve Prometheus /metrics on this address")
	f.Var(one(&s.Drain, "DURATION", "0s", duration), "drain", "on SIGTERM, answer /readyz with 503 but go on serving queries for this long")

	f = group(Clients)
	f.Var(one(&s.Screen.Rate, "N", "0", rate), "rate-limit", "how many requests a second each IPv4 address or IPv6 /64 may send; 0 for no limit")
	f.Var(one(&s.Screen.Burst, "N", "0", count), "rate-burst", "how many requests a client may send at once; 0 for one second's worth")
	f.Var(many(&s.Screen.RateExempt, "CIDR", true, network), "rate-exempt", "apply no rate limit to these clients")
	f.Var(many(&s.Screen.Deny, "CIDR", true, network), "deny", "answer these clients with 403")
	f.Var(many(&s.Screen.TrustedProxies, "CIDR", true, network), "trusted-proxy", "believe these proxies about a client's address and scheme")
	f.Var(one(&s.Screen.ClientIPHeader, "NAME", "X-Forwarded-For", headerName), "client-ip-header", "the header in which trusted proxies give the client's address")

	f = group(General)
	f.Var(toggle(&s.Recommended), "recommended", "change the defaults to "+recommendedFlags())
	f.StringVar(&s.Config, "config", "", "read settings, notices and extensions from this YAML `FILE`")
	f.Var(toggle(&s.AccessLog), "access-log", "log each request's client address and path")
	f.Var(one(&s.LogLevel, "LEVEL", "info", logLevel), "log-level", "the least level to log: debug, info, warn or error; debug may show client addresses")
	f.Var(one(&s.LogFormat, "FORMAT", "text", logFormat), "log-format", "write the log as text or json")

	for _, group := range groups {
		group.Flags.VisitAll(func(flag *pflag.Flag) {
			if flag.Value.Type() == "bool" {
				flag.NoOptDefVal = "true"
			}
		})
	}
	return groups
}

func recommendedFlags() string {
	var flags []string
	for _, recommendation := range wiring.Recommendations() {
		flags = append(flags, recommendation.Flag)
	}
	return strings.Join(flags, " ")
}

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
