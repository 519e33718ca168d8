package catalog

import (
	"slices"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog/merged"
	"rdap-redirector/registry"
)

// Merged returns one registry with every layer in force, or nil while IANA's file
// is not loaded. It is built when first asked for, once for each table. Its File
// holds only the kind and the publication.
func (c *Catalog) Merged(kind registry.Kind) (*Document, fetcher.Status) {
	return c.current.Load().merged[kind](), c.bootstrap[kind].Status()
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
	return newDocument(file, merged.File(e.table, file.Kind, file.Publication, e.documents[iana].Raw))
}
