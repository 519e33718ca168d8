// Package get is the get command, less its flags: it takes the rows of a list to their records.
package get

import (
	"errors"
	"fmt"
	"iter"
	"strings"

	"rdap-redirector/internal/command/get/batch"
	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/command/list"
	"rdap-redirector/internal/decision"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query/pasted"
)

// A list is read whole before any registry is asked, so that its order does not matter, and equal queries are known.
const (
	// MaxRows bounds the rows that hold a query.
	MaxRows  = 1_000_000
	maxBytes = 256 << 20
)

var errTooLong = fmt.Errorf("the list has over %d rows, or over %d MiB of queries, so no registry was asked; split it", MaxRows, maxBytes>>20)

// NewSheet returns one with those limits. It has room for as many rows again that hold no query.
func NewSheet() *list.Sheet { return &list.Sheet{MaxRows: 2 * MaxRows, MaxBytes: maxBytes} }

// List is the rows of the input, and what is to be asked for them.
type List struct {
	rows    []report.Row
	invalid map[int]report.Outcome // by the row's index
	jobs    []*batch.Job
}

// Read reads and decides every row.
func Read(rows iter.Seq2[list.Row, error], decide func(text string) decision.Decision) (*List, error) {
	l, byPath, size := &List{invalid: map[int]report.Outcome{}}, map[string]*batch.Job{}, 0
	for row, err := range rows {
		if errors.Is(err, list.ErrTooLong) {
			return nil, errTooLong
		}
		if err != nil {
			return nil, err
		}
		var d decision.Decision
		if row.Problem == "" {
			d = decide(row.Text)
		}
		text := strings.Clone(strings.TrimSpace(row.Text)) // it may be one cell of a long line
		if row.Problem != "" || len(text) > pasted.MaxText {
			text = problems.Clip(text)
		}
		index := len(l.rows)
		if size += len(text); index == MaxRows || size > maxBytes {
			return nil, errTooLong
		}
		l.rows = append(l.rows, report.Row{Line: row.Line, Query: text, Path: d.Path})
		if d.Path == "" {
			l.invalid[index] = withoutQuery(row, d)
			continue
		}
		if byPath[d.Path] == nil {
			byPath[d.Path] = &batch.Job{Path: d.Path, Target: d.Target, Refusal: d.Refusal}
			l.jobs = append(l.jobs, byPath[d.Path])
		}
		byPath[d.Path].Rows = append(byPath[d.Path].Rows, index)
	}
	return l, nil
}

func withoutQuery(row list.Row, d decision.Decision) report.Outcome {
	outcome := report.Outcome{Result: report.Invalid, Detail: row.Problem}
	if d.Refusal != nil {
		outcome = batch.Refused(d.Refusal)
	}
	if row.Advice != "" {
		outcome.Detail += " " + row.Advice
	}
	return outcome
}

// Len returns the number of rows.
func (l *List) Len() int { return len(l.rows) }
