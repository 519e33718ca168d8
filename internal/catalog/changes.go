package catalog

import (
	"iter"
	"slices"
	"time"

	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

const maxChanges = 100

// Change is an entry that was added, removed or moved while the process ran.
type Change struct {
	Time   time.Time `json:"time"`
	Layer  string    `json:"layer"`
	File   string    `json:"file"`
	Change string    `json:"change"`
	Entry  string    `json:"entry"`
	From   string    `json:"from,omitempty"`
	To     string    `json:"to,omitempty"`
}

// recordChanges returns the latest changes, up to those that next brings.
func (c *Catalog) recordChanges(previous, next *edition) []Change {
	var news []Change
	for _, file := range c.bootstrap {
		before, after := previous.documents[file], next.documents[file]
		// The first load of a file changes nothing that anyone had seen.
		if before == after || before == nil && (file.layer == matcher.IANA || previous.table == nil) {
			continue
		}
		changes := diff(before.orEmpty(), after.orEmpty())
		counts := map[string]int{}
		for i := range changes {
			change := &changes[i]
			change.Time, change.Layer, change.File = moment(time.Now()), file.layer.String(), file.kind.FileName()
			counts[change.Change]++
		}
		if len(changes) > 0 {
			c.log.Info("changed", "layer", file.layer.String(), "file", file.kind.FileName(),
				"added", counts["added"], "removed", counts["removed"], "moved", counts["moved"])
		}
		news = append(news, changes...)
	}
	news = append(news, previous.changes...)
	return slices.Clone(news[:min(len(news), maxChanges)])
}

func (d *Document) orEmpty() *registry.File {
	if d == nil {
		return &registry.File{}
	}
	return d.File
}

// allEntries includes those with no server, whose Service is nil.
func allEntries(file *registry.File) iter.Seq[registry.Entry] {
	return func(yield func(registry.Entry) bool) {
		for _, entry := range file.Entries {
			if !yield(entry) {
				return
			}
		}
		for _, resource := range file.Serverless {
			if !yield(registry.Entry{Resource: resource}) {
				return
			}
		}
	}
}

func server(service *registry.Service) registry.BaseURL {
	if service == nil {
		return registry.BaseURL{}
	}
	return service.URL()
}

func diff(before, after *registry.File) []Change {
	var changes []Change
	old := services(before)
	for entry := range allEntries(after) {
		was, known := old[entry.Resource]
		switch from, to := server(was), server(entry.Service); {
		case !known:
			changes = append(changes, Change{Change: "added", Entry: entry.Resource.String(), To: to.String()})
		case from != to:
			changes = append(changes, Change{Change: "moved", Entry: entry.Resource.String(), From: from.String(), To: to.String()})
		}
		delete(old, entry.Resource)
	}
	for entry := range allEntries(before) {
		if _, left := old[entry.Resource]; left {
			changes = append(changes, Change{Change: "removed", Entry: entry.Resource.String(), From: server(entry.Service).String()})
		}
	}
	return changes
}
