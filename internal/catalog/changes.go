package catalog

import (
	"iter"
	"slices"
	"time"

	"rdap-redirector/internal/problems"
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

// recordChanges gives next the latest changes, up to those that it brings, and its alarms.
func (c *Catalog) recordChanges(previous, next *edition) {
	var news []Change
	next.changeCount = previous.changeCount
	next.alarms = map[*bootstrapFile]alarm[*Document]{}
	for _, file := range c.bootstrap {
		before, after := previous.documents[file], next.documents[file]
		next.alarms[file] = previous.alarms[file]
		// The first load of a file changes nothing that anyone had seen.
		if before == after || before == nil && (file.layer == matcher.IANA || previous.table == nil) {
			continue
		}
		d := diff(before.orEmpty(), after.orEmpty())
		next.changeCount += d.counts["added"] + d.counts["removed"] + d.counts["moved"]
		for _, change := range d.first {
			change.Time, change.Layer, change.File = moment(time.Now()), file.layer.String(), file.kind.FileName()
			news = append(news, change)
		}
		if len(d.first) > 0 {
			c.log.Info("changed", "layer", file.layer.String(), "file", file.kind.FileName(),
				"added", d.counts["added"], "removed", d.counts["removed"], "moved", d.counts["moved"])
		}
		next.alarms[file] = afterBootstrap(previous.alarms[file], file.layer == matcher.IANA, before, after, d)
		c.logAlarm(file.title(), previous.alarms[file].current(), next.alarms[file].current())
	}
	next.statsAlarms = map[*statsFile]alarm[*registry.Stats]{}
	for file, before := range previous.stats { // statistics that have loaded are never unloaded
		next.statsAlarms[file] = previous.statsAlarms[file]
		if after := next.stats[file]; after != before {
			next.statsAlarms[file] = afterStats(previous.statsAlarms[file], before, after)
			c.logAlarm(file.title(), previous.statsAlarms[file].current(), next.statsAlarms[file].current())
		}
	}
	news = append(news, previous.changes...)
	next.changes = slices.Clone(news[:min(len(news), maxChanges)])
}

func (c *Catalog) logAlarm(title, before, now string) {
	if now != "" && now != before {
		c.log.Warn("data warning", "detail", title+": "+now)
	}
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

// difference is what changed between two versions of a file.
type difference struct {
	first    []Change // up to maxChanges
	counts   map[string]int
	entries  int // before
	insecure int // entries that moved from https to http
}

func (d *difference) add(change string, resource registry.Resource, from, to registry.BaseURL) {
	d.counts[change]++
	if len(d.first) < maxChanges {
		d.first = append(d.first, Change{Change: change, Entry: resource.String(), From: problems.Clip(from.String()), To: problems.Clip(to.String())})
	}
	if from.Secure() && !to.Secure() && to != (registry.BaseURL{}) {
		d.insecure++
	}
}

func diff(before, after *registry.File) difference {
	old := services(before)
	d := difference{counts: map[string]int{}, entries: len(old)}
	for entry := range allEntries(after) {
		was, known := old[entry.Resource]
		switch from, to := server(was), server(entry.Service); {
		case !known:
			d.add("added", entry.Resource, from, to)
		case from != to:
			d.add("moved", entry.Resource, from, to)
		}
		delete(old, entry.Resource)
	}
	for entry := range allEntries(before) {
		if _, left := old[entry.Resource]; left {
			d.add("removed", entry.Resource, server(entry.Service), registry.BaseURL{})
		}
	}
	return d
}
