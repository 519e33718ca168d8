package catalog

import (
	"slices"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog/merged"
	"rdap-redirector/registry"
)

// Merged returns one registry with every layer in force. It is nil while IANA's file is
// not loaded, and while a layer is on its first load. It is built when first asked
// for, once for each table. Its File holds only the kind and the publication.
func (c *Catalog) Merged(kind registry.Kind) (*Document, fetcher.Status) {
	if c.awaitsLayer(kind) {
		return nil, c.bootstrap[kind].Status()
	}
	return c.current.Load().merged[kind](), c.bootstrap[kind].Status()
}

// awaitsLayer reports whether a file that adds to a registry has neither loaded nor failed yet.
func (c *Catalog) awaitsLayer(kind registry.Kind) bool {
	awaited := func(file *bootstrapFile) bool {
		if file.kind != kind || file.asked.Load() || c.current.Load().documents[file] != nil {
			return false
		}
		status := file.Status()
		return !status.Absent && status.Failures == 0
	}
	awaitedStats := func(file *statsFile) bool { return !file.asked.Load() && c.current.Load().stats[file] == nil }
	return slices.ContainsFunc(c.bootstrap, awaited) || !hasNames(kind) && slices.ContainsFunc(c.stats, awaitedStats)
}

func (e *edition) merge(iana *bootstrapFile) *Document {
	if e.documents[iana] == nil {
		return nil
	}
	file := &registry.File{Kind: iana.kind}
	newer := func(date time.Time) {
		if date.After(file.Publication) {
			file.Publication = date
		}
	}
	for _, document := range e.documents {
		if document.Kind == file.Kind {
			newer(document.Publication)
		}
	}
	for _, stats := range e.stats {
		if slices.ContainsFunc(stats.Holdings, func(h registry.Holding) bool { return h.Kind == file.Kind }) {
			newer(stats.Date)
		}
	}
	basis, _ := e.documents[iana].basis()
	return newDocument(file, merged.File(e.table, file.Kind, file.Publication, basis, e.documents[iana].Raw))
}
