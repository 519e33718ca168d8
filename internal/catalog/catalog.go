// Package catalog joins the fetcher to the matcher: it knows which files make up
// the layers, and publishes a new table whenever one of them changes.
package catalog

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/secret"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// Options name the layers. A source is a base URL or a directory.
type Options struct {
	Source          string
	Override        string
	Supplement      string
	RIRStats        []string // files, directories of them, URLs, or "all"
	UnlistedTLDs    bool
	UnlistedUnasked bool // the user has not asked for that layer, so is not told where IANA has caught up with it
	NoStarter       bool
	Offline         bool               // as the fetcher is
	BasePath        string             // as the redirector has it
	PublicURLs      []registry.BaseURL // a catch-all is never sent to these
}

// Catalog is the loaded files and the table built from them.
type Catalog struct {
	options   Options
	log       *slog.Logger
	bootstrap []*bootstrapFile // IANA's first, in the order of their kinds
	stats     []*statsFile

	statsRead   sync.Once
	statsLoaded atomic.Bool // that reading is over

	building sync.Mutex
	current  atomic.Pointer[edition] // nil until Open has read the disk
}

// Open loads what is on disk, and fetches local layers that have no cached copy,
// since answers without them would be wrong; but it waits for them only briefly.
// RIR statistics wait for LoadStats. An error is a mistake of the operator's.
func Open(ctx context.Context, files *fetcher.Fetcher, options Options, log *slog.Logger) (*Catalog, error) {
	return open(files, options, log, func(c *Catalog) {
		each(c.bootstrap, func(file *bootstrapFile) {
			if file.layer != matcher.IANA && file.Status().LastSuccess.IsZero() {
				file.timedOut = !c.refreshBriefly(ctx, file)
			}
		})
	})
}

// OpenComplete is Open for a command whose output must lack no layer. It brings every
// file up to date, and waits for slow sources too. Failures says what is still lacking.
func OpenComplete(ctx context.Context, files *fetcher.Fetcher, options Options, log *slog.Logger) (*Catalog, error) {
	return open(files, options, log, func(c *Catalog) { c.refreshPatiently(ctx) })
}

func open(files *fetcher.Fetcher, options Options, log *slog.Logger, fetch func(*Catalog)) (*Catalog, error) {
	c := &Catalog{options: options, log: log}
	err := errors.Join(
		c.addSource(files, matcher.IANA, "--source", options.Source),
		c.addSource(files, matcher.Override, "--override", options.Override),
		c.addSource(files, matcher.Supplement, "--supplement", options.Supplement),
		c.addStats(files, options.RIRStats),
	)
	if err != nil {
		return nil, err
	}

	each(c.bootstrap, (*bootstrapFile).Load)
	if err := c.mistakes(); err != nil { // before any wait for the network
		return nil, err
	}
	fetch(c)
	if err := c.mistakes(); err != nil {
		return nil, err
	}
	c.rebuild()
	return c, nil
}

func (c *Catalog) mistakes() (err error) {
	for _, file := range c.bootstrap {
		err = errors.Join(err, file.mistake())
	}
	return err
}

// Table returns the current table. It takes no lock.
func (c *Catalog) Table() *matcher.Table { return c.current.Load().table }

// LocalZones returns the zones that the unlisted list, the supplement or the
// override sends to a server, in order. A catch-all is no zone.
func (c *Catalog) LocalZones() []*matcher.Match {
	edition := c.current.Load()
	var zones []*matcher.Match
	for _, layer := range edition.layers {
		if layer.File.Kind != registry.DNS || !isLocal(layer.Source) {
			continue
		}
		for _, entry := range layer.File.Entries {
			match := edition.table.Match(entry.Resource)
			if match != nil && match.Source == layer.Source && match.Entry == entry.Resource.String() && match.Entry != "" {
				zones = append(zones, match)
			}
		}
	}
	slices.SortFunc(zones, func(a, b *matcher.Match) int { return strings.Compare(a.Entry, b.Entry) })
	return zones
}

func isLocal(source matcher.Source) bool {
	return source == matcher.Override || source == matcher.Supplement || source == matcher.Unlisted
}

// RIR returns the title of the RIR that a service belongs to, or "".
func (c *Catalog) RIR(service *registry.Service) string {
	return c.current.Load().rirs[service.URL()]
}

func (c *Catalog) changed() {
	if c.current.Load() != nil {
		c.rebuild()
	}
}

// Locate puts a file's name before each line of an error.
func Locate(place string, err error) error {
	var located []error
	for _, line := range errorLines(err) {
		located = append(located, errors.New(secret.Hide(place+": "+line)))
	}
	return errors.Join(located...)
}
