package catalog

import (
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

func diff(before, after *registry.File) []Change {
	var changes []Change
	old := services(before)
	for _, entry := range after.Entries {
		switch was, to := old[entry.Resource], entry.Service.URL(); {
		case was == nil:
			changes = append(changes, Change{Change: "added", Entry: entry.Resource.String(), To: to.String()})
		case was.URL() != to:
			changes = append(changes, Change{Change: "moved", Entry: entry.Resource.String(), From: was.URL().String(), To: to.String()})
		}
		delete(old, entry.Resource)
	}
	for _, entry := range before.Entries {
		if old[entry.Resource] != nil {
			changes = append(changes, Change{Change: "removed", Entry: entry.Resource.String(), From: entry.Service.URL().String()})
		}
	}
	return changes
}
