package catalog

import (
	"fmt"
	"slices"
	"sync"
	"time"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/catalog/merged"
	"rdap-redirector/internal/ownurl"
	"rdap-redirector/internal/problems"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// edition is a table with what it was built from. It never changes.
type edition struct {
	table       *matcher.Table
	layers      []matcher.Layer
	documents   map[*bootstrapFile]*Document
	stats       map[*statsFile]*registry.Stats
	rirs        map[registry.BaseURL]string // titles, by IPv4 service
	warnings    []string
	changes     []Change           // newest first
	changeCount int                // with those that changes has no room for
	merged      []func() *Document // by kind
	alarms      map[*bootstrapFile]alarm[*Document]
	statsAlarms map[*statsFile]alarm[*registry.Stats]
	missing     [registry.ObjectTags + 1][]matcher.Source // by kind
}

// rebuild builds the next edition aside and publishes it in one swap.
func (c *Catalog) rebuild() {
	c.building.Lock()
	defer c.building.Unlock()
	b := builder{options: c.options, loopless: map[*registry.Service]*registry.Service{}, loops: map[registry.BaseURL]bool{}, edition: &edition{
		documents: map[*bootstrapFile]*Document{}, stats: map[*statsFile]*registry.Stats{}, rirs: map[registry.BaseURL]string{},
	}}
	for _, file := range c.bootstrap {
		b.addBootstrap(file)
	}
	b.addBuiltin()
	var statistics []*registry.Stats
	for _, file := range c.stats {
		if stats, loaded := file.Current(); loaded {
			statistics = append(statistics, stats)
			b.stats[file] = stats
			b.addWarnings(file.title(), stats.Warnings)
		} else {
			b.noteMissing(matcher.RIRStats, registry.IPv4, registry.IPv6, registry.ASN)
		}
	}
	b.table = matcher.New(b.layers, holdings(statistics, b.iana))
	b.review()
	b.reviewPublicURLs()
	b.reviewDirectories(c.bootstrap)
	for _, iana := range c.bootstrap[:len(registry.Kinds())] {
		next := b.edition // a closure over b would keep the builder in memory
		next.merged = append(next.merged, sync.OnceValue(func() *Document { return next.merge(iana) }))
	}

	previous := c.current.Load()
	if previous == nil {
		previous = &edition{}
	}
	b.warnings = b.found.Lines()
	c.recordChanges(previous, b.edition)
	c.current.Store(b.edition)
	c.logNews(previous, b.edition)
}

type builder struct {
	*edition
	options  Options
	iana     []*registry.File
	merges   [registry.ObjectTags + 1]bool // by kind: the source's file is another instance's merged one
	found    problems.List
	loopless map[*registry.Service]*registry.Service // worked out once, as a service may have very many entries
	loops    map[registry.BaseURL]bool               // those that were reported
}

func (b *builder) warn(warning string) { b.found.Add(func() string { return warning }) }

// addWarnings takes only a file's first, so that it cannot crowd out the others'.
func (b *builder) addWarnings(title string, warnings []error) {
	var lines []string
	for _, warning := range warnings {
		lines = append(lines, warning.Error())
	}
	for _, line := range problems.First(lines, 20) {
		b.warn(title + ": " + line)
	}
}

func (b *builder) addBootstrap(file *bootstrapFile) {
	document, loaded := file.Current()
	if !loaded {
		if !file.Status().Absent {
			b.noteMissing(file.layer, file.kind)
		}
		if file.layer == matcher.IANA && !b.options.NoStarter {
			b.addLayer(matcher.Starter, builtin.Starter(file.kind))
		}
		return
	}
	b.documents[file] = document
	b.addLayer(file.layer, document.File)
	if file.layer == matcher.IANA {
		b.iana = append(b.iana, document.File)
		_, b.merges[file.kind] = merged.ReadBasis(document.Raw)
	}
	b.addWarnings(file.title(), document.Warnings)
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
			if entry.Service = b.withoutLoop(entry); entry.Service != nil {
				kept.Entries = append(kept.Entries, entry)
			}
		}
		file = kept
	}
	b.layers = append(b.layers, matcher.Layer{Source: source, File: file})
}

// withoutLoop takes our own base URLs out of a catch-all, and returns nil if none is left. Any other
// entry keeps them: the redirector answers for it, and readers of the merged files should come to us.
func (b *builder) withoutLoop(entry registry.Entry) *registry.Service {
	others, known := b.loopless[entry.Service]
	if !known {
		others = ownurl.Set(b.options.PublicURLs).Without(entry.Service)
		b.loopless[entry.Service] = others
		if others != nil {
			b.reportSkipped(entry.Service)
		}
	}
	if others == entry.Service || !IsCatchAll(entry.Resource) {
		return entry.Service
	}
	b.reportSkipped(entry.Service)
	return others
}

func (b *builder) reportSkipped(service *registry.Service) {
	for _, u := range service.URLs() {
		if ownurl.Set(b.options.PublicURLs).Has(u) && !b.loops[u] {
			b.loops[u] = true
			b.warn(fmt.Sprintf("base URL %s is skipped: it is a --public-url, so a redirect to it would loop", u))
		}
	}
}

// IsCatchAll reports whether an entry matches every query of its kind.
func IsCatchAll(resource registry.Resource) bool {
	return slices.Contains([]string{"", "0.0.0.0/0", "::/0", "0-4294967295"}, resource.String())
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
