package catalog

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/matcher"
)

// Status is the state of the data, safe to show in public. Its JSON is the body of /status.
type Status struct {
	Ready    bool         `json:"ready"`
	Files    []FileStatus `json:"files"`
	Warnings []string     `json:"warnings"`
	Changes  []Change     `json:"changes"`
}

// FileStatus is the state of one file.
type FileStatus struct {
	Layer       string    `json:"layer"`
	Name        string    `json:"name"`
	Source      string    `json:"source"` // a URL, or "local file"
	Loaded      bool      `json:"loaded"`
	Absent      bool      `json:"absent,omitempty"` // optional, and not at the source
	Publication time.Time `json:"publication,omitzero"`
	Entries     int       `json:"entries"`
	LastSuccess time.Time `json:"last_success,omitzero"`
	NextRefresh time.Time `json:"next_refresh,omitzero"`
	HeldSince   time.Time `json:"held_back_since,omitzero"`
	LastError   string    `json:"last_error,omitempty"`
	Failures    uint64    `json:"failures"`
}

// Status returns the state of every file, less those that a local layer leaves out.
func (c *Catalog) Status() Status {
	edition := c.current.Load()
	status := Status{
		Ready:    edition.table.Complete(),
		Warnings: append([]string{}, edition.warnings...),
		Changes:  append([]Change{}, edition.changes...),
	}
	for _, file := range c.bootstrap {
		state := fileStatus(file.layer, file.kind.FileName(), file.Status())
		if document := edition.documents[file]; document != nil {
			state.Loaded, state.Publication, state.Entries = true, document.Publication, document.Size()
		}
		if file.layer == matcher.IANA || !state.Absent || state.LastError != "" {
			status.Files = append(status.Files, state)
		}
	}
	for _, file := range c.stats {
		state := fileStatus(matcher.RIRStats, file.name, file.Status())
		if stats := edition.stats[file]; stats != nil {
			state.Loaded, state.Publication, state.Entries = true, stats.Date, stats.Records
		}
		status.Files = append(status.Files, state)
	}
	return status
}

func fileStatus(layer matcher.Source, name string, s fetcher.Status) FileStatus {
	problems := errorLines(s.LastError)
	if len(problems) > 3 {
		problems = append(problems[:3], fmt.Sprintf("and %d more", len(problems)-3))
	}
	return FileStatus{
		Layer: layer.String(), Name: name, Source: cmp.Or(s.URL, "local file"), Absent: s.Absent,
		LastSuccess: moment(s.LastSuccess), NextRefresh: moment(s.NextRefresh), HeldSince: moment(s.HeldSince),
		LastError: strings.Join(problems, "; "), Failures: s.Failures,
	}
}

func moment(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }
