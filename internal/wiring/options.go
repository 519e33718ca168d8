package wiring

import (
	"net/http"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

// Options are the settings that decide answers.
type Options struct {
	Catalog    catalog.Options
	Fetcher    fetcher.Options
	Redirector redirector.Options // less the table and what goes with it
}

// These are the binary's defaults where the packages' own differ, as a user would write them.
const (
	DefaultSource    = "https://data.iana.org/rdap/"
	DefaultTLDServer = "https://rdap.iana.org/"
	DefaultMaxAge    = "1h"
)

// Defaults returns the options of a binary that is given no setting, but for a cache directory.
func Defaults() (o Options) {
	o.Catalog.Source = DefaultSource
	o.Redirector.TLDServer, _ = registry.ParseBaseURL(DefaultTLDServer) // both are valid
	o.Redirector.MaxAge, _ = time.ParseDuration(DefaultMaxAge)
	return o
}

// Recommendation is one default that --recommended changes.
type Recommendation struct {
	Flag  string // that has the same effect
	Apply func(*Options)
}

// Recommendations returns the answers that are better than the RFCs' defaults. A setting that is given beats them.
func Recommendations() []Recommendation {
	return []Recommendation{
		{"--unlisted-tlds", func(o *Options) { o.Catalog.UnlistedTLDs = true }},
		{"--registered-domain", func(o *Options) { o.Redirector.RegisteredDomain = true }},
		{"--rir-stats=all", func(o *Options) { o.Catalog.RIRStats = []string{"all"} }},
		{"--miss-status=501", func(o *Options) { o.Redirector.MissStatus = http.StatusNotImplemented }},
	}
}

// Complete is for options that have all been set. It expands their paths, and tells each package what it needs of the others'.
func (o *Options) Complete() {
	for _, path := range []*string{&o.Catalog.Source, &o.Catalog.Override, &o.Catalog.Supplement, &o.Fetcher.CacheDir} {
		*path = ExpandHome(*path)
	}
	for i, path := range o.Catalog.RIRStats {
		o.Catalog.RIRStats[i] = ExpandHome(path)
	}
	o.Catalog.Offline, o.Catalog.BasePath = o.Fetcher.Offline, o.Redirector.BasePath
	o.Redirector.PublicURLs = o.Catalog.PublicURLs
}
