// Package wiring joins the fetcher, the catalog and the redirector. The commands and the public
// package resolver are both built on it, so that they give the same answers.
package wiring

import (
	"context"
	"fmt"
	"log/slog"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/decision"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
)

// Core is the files, and the table that is built from them.
type Core struct {
	Fetcher *fetcher.Fetcher
	Catalog *catalog.Catalog
	log     *slog.Logger
}

// Open loads what is on disk. An error is a mistake in the options or in a local file.
func Open(ctx context.Context, options Options, log *slog.Logger) (*Core, error) {
	// A mistake that stops the start is reported as that, and not as the fetcher's warning too.
	early := hold(log.Handler())
	options.Fetcher.Logger = slog.New(early)
	files := fetcher.New(options.Fetcher)
	layers, err := catalog.Open(ctx, files, options.Catalog, log)
	if err != nil {
		return nil, err
	}
	early.release()
	return &Core{files, layers, log}, nil
}

// NewRedirector returns a redirector that answers from the Core's table.
func (c *Core) NewRedirector(options redirector.Options) (*redirector.Redirector, error) {
	options.Table, options.MissingLayers, options.Logger = c.Catalog.Table, c.Catalog.MissingLayers, c.log
	r, err := redirector.New(options)
	if err == nil {
		decision.Of(r).Data.NeverLoads = c.Catalog.NeverLoads
	}
	return r, err
}

// AwaitFiles brings the bootstrap files up to date, for a caller that is about to answer. It tells warn of each layer that is still missing.
func (c *Core) AwaitFiles(ctx context.Context, warn func(string)) {
	c.Catalog.Refresh(ctx)
	c.reportMissing(warn, matcher.Override, matcher.Supplement)
}

// AwaitStats is AwaitFiles for the RIRs' statistics.
func (c *Core) AwaitStats(ctx context.Context, warn func(string)) {
	c.Catalog.RefreshStats(ctx)
	c.reportMissing(warn, matcher.RIRStats)
}

func (c *Core) reportMissing(warn func(string), layers ...matcher.Source) {
	for _, layer := range layers {
		if why := c.Catalog.WhyMissing(layer); why != "" {
			warn(fmt.Sprintf("answering without --%s, which is missing: %s", layer, why))
		}
	}
}
