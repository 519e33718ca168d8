package catalog

import (
	"fmt"
	"slices"
	"time"

	"rdap-redirector/internal/builtin"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// edition is a table with what it was built from. It never changes.
type edition struct {
	table     *matcher.Table
	layers    []matcher.Layer
	documents map[*bootstrapFile]*Document
	stats     map[*statsFile]*registry.Stats
	rirs      map[registry.BaseURL]string // titles, by IPv4 service
	warnings  []string
	changes   []Change // newest first
}

// rebuild builds the next edition aside and publishes it in one swap.
func (c *Catalog) rebuild() {
	c.building.Lock()
	defer c.building.Unlock()
	b := builder{options: c.options, edition: &edition{
		documents: map[*bootstrapFile]*Document{}, stats: map[*statsFile]*registry.Stats{}, rirs: map[registry.BaseURL]string{},
	}}
	for _, file := range c.bootstrap {
		b.addBootstrap(file)
	}
	b.addBuiltin()
	for _, file := range c.stats {
		b.addStats(file)
	}
	b.table = matcher.New(b.layers, b.holdings)
	for _, finding := range review(b.layers, b.table) {
		b.warn(finding)
	}

	previous := c.current.Load()
	if previous == nil {
		previous = &edition{}
	}
	b.changes = c.recordChanges(previous, b.edition)
	c.current.Store(b.edition)
	c.logNews(previous, b.edition)
}

type builder struct {
	*edition
	options  Options
	holdings []matcher.Holding
	iana     []*registry.File
}

// maxWarnings keeps a file full of bad entries from flooding logs and /status.
const maxWarnings = 200

func (b *builder) warn(warning string) {
	switch n := len(b.warnings); {
	case n < maxWarnings && !slices.Contains(b.warnings, warning):
		b.warnings = append(b.warnings, warning)
	case n == maxWarnings:
		b.warnings = append(b.warnings, "further warnings are left out; the check command lists every bad entry")
	}
}

func (b *builder) addBootstrap(file *bootstrapFile) {
	document, loaded := file.Current()
	if !loaded {
		if file.layer == matcher.IANA && !b.options.NoStarter {
			b.addLayer(matcher.Starter, builtin.Starter(file.kind))
		}
		return
	}
	b.documents[file] = document
	b.addLayer(file.layer, document.File)
	if file.layer == matcher.IANA {
		b.iana = append(b.iana, document.File)
	}
	for _, warning := range document.Warnings {
		b.warn(fmt.Sprintf("%s: %v", file.title(), warning))
	}
}

func (b *builder) addBuiltin() {
	if b.options.UnlistedTLDs {
		b.addLayer(matcher.Unlisted, builtin.Unlisted())
	}
	if !b.options.NoStarter || len(b.iana) > 0 {
		b.addLayer(matcher.Convention, builtin.Conventions(b.iana))
	}
	for _, rir := range builtin.RIRs() {
		b.rirs[rir.Service(registry.IPv4, b.iana).URL()] = rir.Title
	}
}

func (b *builder) addLayer(source matcher.Source, file *registry.File) {
	if len(b.options.PublicURLs) > 0 {
		kept := &registry.File{Kind: file.Kind, Publication: file.Publication, Serverless: file.Serverless}
		for _, entry := range file.Entries {
			if entry.Service = b.withoutLoops(entry.Service); entry.Service != nil {
				kept.Entries = append(kept.Entries, entry)
			}
		}
		file = kept
	}
	b.layers = append(b.layers, matcher.Layer{Source: source, File: file})
}

func (b *builder) addStats(file *statsFile) {
	stats, loaded := file.Current()
	if !loaded {
		return
	}
	b.stats[file] = stats
	for _, warning := range stats.Warnings {
		b.warn(fmt.Sprintf("rir-stats %s: %v", file.name, warning))
	}
	for _, rir := range builtin.RIRs() {
		for _, holding := range stats.Holdings {
			if holding.RIR != rir.Name {
				continue
			}
			if service := b.withoutLoops(rir.Service(holding.Kind, b.iana)); service != nil {
				b.holdings = append(b.holdings, matcher.Holding{Kind: holding.Kind, Spans: holding.Spans, Service: service})
			}
		}
	}
}

// withoutLoops drops the base URLs that are our own. It returns nil if none is left.
func (b *builder) withoutLoops(service *registry.Service) *registry.Service {
	var kept []registry.BaseURL
	for _, u := range service.URLs() {
		if slices.ContainsFunc(b.options.PublicURLs, u.Equal) {
			b.warn(fmt.Sprintf("base URL %s is skipped: it is a --public-url, so a redirect to it would loop", u))
			continue
		}
		kept = append(kept, u)
	}
	return registry.NewService(kept...)
}

func (c *Catalog) logNews(previous, next *edition) {
	for _, file := range c.bootstrap {
		switch document := next.documents[file]; document {
		case previous.documents[file]:
		case nil:
			c.log.Info("unloaded", "layer", file.layer.String(), "file", file.kind.FileName())
		default:
			c.logLoaded(file.layer, file.kind.FileName(), document.Size(), document.Publication)
		}
	}
	for file, stats := range next.stats {
		if stats != previous.stats[file] {
			c.logLoaded(matcher.RIRStats, file.name, stats.Records, stats.Date)
		}
	}
	for _, warning := range next.warnings {
		if !slices.Contains(previous.warnings, warning) {
			c.log.Warn("data warning", "detail", warning)
		}
	}
}

func (c *Catalog) logLoaded(layer matcher.Source, name string, entries int, published time.Time) {
	log := c.log.With("layer", layer.String(), "file", name, "entries", entries)
	if !published.IsZero() {
		log = log.With("published", published.Format(time.RFC3339))
	}
	log.Info("loaded")
}
