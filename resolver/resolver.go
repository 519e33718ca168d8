// Package resolver gives a Go program the answers of the rdap-redirector binary: which RDAP
// server holds a name, an address, an AS number or a handle.
//
//	r, err := resolver.Open(ctx, resolver.Options{Recommended: true})
//	if err != nil {
//		return err
//	}
//	defer r.Close()
//	url, err := r.Resolve("www.example.co.uk")
//
// It downloads IANA's bootstrap files and keeps them fresh. It asks no registry. To get the records
// themselves, run "rdap-redirector get --json", which keeps to the registries' limits.
package resolver

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"slices"
	"sync"

	"rdap-redirector/internal/sendonce"
	"rdap-redirector/internal/wiring"
	"rdap-redirector/redirector"
)

// Options each mean what the binary's flag of that name means. The zero value works.
type Options struct {
	// Recommended adds the servers that IANA does not list and the RIRs' statistics, looks up a host
	// name as its registered domain, and answers 501 in place of 404 when no server is known.
	Recommended bool

	Source   string // a URL or a directory with IANA's files; default IANA's own URL
	CacheDir string // keeps downloads for the next Open; "" writes nothing to disk
	Offline  bool   // download nothing, and read URLs from CacheDir alone

	Override   string // a URL or a directory with entries that beat all others
	Supplement string // a URL or a directory with entries that fill gaps in IANA's

	// RIRStats are statistics files, directories of them, URLs, or "all". With Recommended, nil stands
	// for "all", which is a download of some 46 MB. An empty list that is not nil does without them.
	RIRStats []string

	Logger *slog.Logger // nil logs nothing

	BasePath        string            // the path at which ServeHTTP is mounted, such as "/rdap"
	AllowHTTPSource bool              // accept plain http URLs beyond loopback
	Transport       http.RoundTripper // makes the downloads; nil for a copy of http.DefaultTransport
}

func (o Options) wired() wiring.Options {
	w := wiring.Defaults()
	if o.Recommended {
		for _, recommendation := range wiring.Recommendations() {
			recommendation.Apply(&w)
		}
	}
	if o.RIRStats != nil {
		w.Catalog.RIRStats = slices.DeleteFunc(slices.Clone(o.RIRStats), func(location string) bool { return location == "" })
	}
	w.Catalog.Source, w.Catalog.Override, w.Catalog.Supplement = cmp.Or(o.Source, w.Catalog.Source), o.Override, o.Supplement
	w.Fetcher.CacheDir, w.Fetcher.Offline, w.Fetcher.AllowHTTP = o.CacheDir, o.Offline, o.AllowHTTPSource
	w.Redirector.BasePath = o.BasePath
	w.Complete()
	return w
}

// Resolver is safe for concurrent use.
type Resolver struct {
	redirector *redirector.Redirector
	close      func()
}

// Open waits for the first data, and keeps it fresh until Close. A slow source can make it wait for
// 30 s if IANA's files are not in the cache, and for 10 minutes if the RIRs' statistics are not, or are
// over a week old. Otherwise it waits for a few seconds at most. ctx limits only that wait, and Open fails if it
// ends first. Open also fails for a mistake in the options, in an override or in a supplement.
//
// A source that is down, or that has a broken file, is no error. The Resolver then answers from the cache or from a
// small built-in table, gives the reason "data-not-loaded" where it cannot tell, and keeps trying. The files
// of a directory are not cached.
func Open(ctx context.Context, options Options) (*Resolver, error) {
	log, wired := cmp.Or(options.Logger, slog.New(slog.DiscardHandler)), options.wired()
	wired.Fetcher.Transport = options.Transport
	endDials := func() {}
	if options.Transport == nil {
		// Downloads are hours apart, and a connection that was kept would outlive Close.
		own := &http.Client{Transport: sendonce.Fresh(http.DefaultTransport)}
		wired.Fetcher.Transport, endDials = own.Transport, own.CloseIdleConnections
	}
	defer endDials()

	core, err := wiring.Open(ctx, wired, log)
	if err != nil {
		return nil, inFields(err)
	}
	handler, err := core.NewRedirector(wired.Redirector)
	if err != nil {
		return nil, inFields(err)
	}
	warn := func(line string) { log.Warn(line) }
	var loading sync.WaitGroup
	loading.Go(func() { core.AwaitStats(ctx, warn) })
	core.AwaitFiles(ctx, warn)
	loading.Wait()
	if err := ctx.Err(); err != nil {
		return nil, err
	}

	life, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { core.Catalog.Run(life) })
	return &Resolver{handler, func() {
		stop()
		running.Wait()
		endDials()
	}}, nil
}

// Resolve returns the URL at which a query's record is to be asked for. It takes what Explain takes.
// Its error matches ErrNoServer, ErrNotLoaded or ErrInvalid, of which none means that a name is free.
//
// Without Options.Recommended, a host name such as www.example.com is asked for as it
// stands, and its registry will answer 404.
func (r *Resolver) Resolve(text string) (string, error) {
	e := r.Explain(text)
	if e.Location == "" {
		return "", errorOf(e)
	}
	return e.Location, nil
}

// Explain says where a query goes, and why. It takes what a person would paste: a name, URL, e-mail
// address, IP address, prefix, AS number, handle or RDAP path. If the result has no Location,
// its Reason says why. That never means that a name is free.
func (r *Resolver) Explain(text string) redirector.Explanation {
	return r.redirector.Explain(text, true)
}

// ServeHTTP answers the RDAP routes as the binary does, and also /explain, /healthz and /readyz.
func (r *Resolver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	r.redirector.ServeHTTP(w, request)
}

// Close stops the refreshing, and waits until it has stopped. The Resolver goes on
// answering from the data that it has. Close always returns nil, and may be called again.
func (r *Resolver) Close() error {
	r.close()
	return nil
}
