package catalog

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/secret"
	"rdap-redirector/matcher"
)

// Status is the state of the data, safe to show in public. Its JSON is the body of /status.
type Status struct {
	Ready    bool         `json:"ready"`
	Files    []FileStatus `json:"files"`
	Warnings []string     `json:"warnings"`
	Changes  []Change     `json:"changes"`

	ChangeCount int `json:"-"` // with those that Changes has no room for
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
	CacheError  string    `json:"cache_error,omitempty"`  // why the last download could not be cached
	SuspectMove string    `json:"suspect_move,omitempty"` // a recent mass move, fall to http, or worse version

	HeldReason  string `json:"-"` // while a download is held back, a clause that says why
	ErrorIsHold bool   `json:"-"` // LastError is only that
}

// Status returns the state of every file, less those that a local layer leaves out.
func (c *Catalog) Status() Status {
	edition := c.current.Load()
	status := Status{
		Ready:       edition.table.Complete(),
		Warnings:    append([]string{}, edition.warnings...),
		Changes:     append([]Change{}, edition.changes...),
		ChangeCount: edition.changeCount,
	}
	add := func(title string, state FileStatus) {
		for _, warning := range []string{state.SuspectMove, state.HeldReason} {
			if warning != "" {
				status.Warnings = append(status.Warnings, title+": "+warning)
			}
		}
		status.Files = append(status.Files, state)
	}
	for _, file := range c.bootstrap {
		state := fileStatus(file.layer, file.kind.FileName(), file.Status())
		if document := edition.documents[file]; document != nil {
			state.Loaded, state.Publication, state.Entries = true, document.Publication, document.Size()
		}
		state.SuspectMove = edition.alarms[file].current()
		if file.layer == matcher.IANA || !state.Absent || state.LastError != "" {
			add(file.title(), state)
		}
	}
	for _, file := range c.stats {
		state := fileStatus(matcher.RIRStats, file.name, file.Status())
		if stats := edition.stats[file]; stats != nil {
			state.Loaded, state.Publication, state.Entries = true, stats.Date, stats.Records
		}
		state.SuspectMove = edition.statsAlarms[file].current()
		add(file.title(), state)
	}
	status.Warnings = append(status.Warnings, c.neverLoading()...)
	status.Warnings = append(status.Warnings, needingCare(status.Files)...)
	if i := slices.IndexFunc(status.Files, func(f FileStatus) bool { return f.CacheError != "" }); i >= 0 {
		status.Warnings = append(status.Warnings, "the cache cannot be written, so a restart will need the source: "+status.Files[i].CacheError)
	}
	return status
}

const localFile = "local file"

func fileStatus(layer matcher.Source, name string, s fetcher.Status) FileStatus {
	if s.LastSuccess.IsZero() { // until it has worked, what was read as its port and path may be a mistyped password
		s.URL = secret.Hide(s.URL)
	}
	var hold interface{ HeldBack() }
	return FileStatus{
		Layer: layer.String(), Name: name, Source: cmp.Or(s.URL, localFile), Absent: s.Absent,
		LastSuccess: moment(s.LastSuccess), NextRefresh: moment(s.NextRefresh), HeldSince: moment(s.HeldSince),
		LastError: problems.Summary(secret.Hide(strings.Join(errorLines(s.LastError), "\n"))), Failures: s.Failures,
		CacheError: strings.Join(errorLines(s.CacheError), ""), HeldReason: s.HeldReason, ErrorIsHold: errors.As(s.LastError, &hold),
	}
}

func moment(t time.Time) time.Time { return t.UTC().Truncate(time.Second) }
