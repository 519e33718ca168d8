package list

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// Sheet is a whole list, kept so that it can be written again.
type Sheet struct {
	MaxRows, MaxBytes int

	Rows      []SheetRow
	Separator string
	LineEnd   string
	Width     int // of the widest row
	Header    int // the line on which it starts, or 0
	Column    int // the index of the queries' column, or -1 if there is no single one

	isTable bool
	bytes   int
}

// SheetRow is a row of any kind.
type SheetRow struct {
	Line    int
	Text    string // with its own line ends, if a cell has some
	IsQuery bool   // Rows has yielded it
	IsHint  bool   // it is Excel's "sep=;", which has no cells
}

// maxWidth is the most columns that spreadsheets have.
const maxWidth = 16_384

// ErrJSON is for a Sheet that would have to hold JSON.
var ErrJSON = errors.New("JSON cannot be written back as a sheet")

func (s *Sheet) add(rec record) error {
	text := cmp.Or(rec.asWritten, rec.text)
	s.bytes += len(text)
	switch {
	case !utf8.ValidString(text):
		return fmt.Errorf(`line %d is neither UTF-8 nor UTF-16, so it cannot be written back rightly; save the file as "CSV UTF-8"`, rec.line)
	case len(rec.text) > maxRecordBytes:
		return fmt.Errorf("the row on line %d has over 1 MiB, so it cannot be written back whole", rec.line)
	case len(s.Rows) == s.MaxRows, s.bytes > s.MaxBytes:
		return fmt.Errorf("the list has over %d rows of any kind, or over %d MiB, so no registry was asked; split it", s.MaxRows, s.MaxBytes>>20)
	}
	s.Rows, s.LineEnd = append(s.Rows, SheetRow{Line: rec.line, Text: text}), cmp.Or(s.LineEnd, rec.after)
	return nil
}

// Find returns the index of the row that starts on a line.
func (s *Sheet) Find(line int) int {
	i, _ := slices.BinarySearchFunc(s.Rows, line, func(row SheetRow, line int) int { return row.Line - line })
	return i
}

// finish takes the layout that the list has turned out to have. The lines of a plain list, or of a log, are one cell each.
func (s *Sheet) finish(r *reader) error {
	if r.fromJSON || r.separator == isJSON {
		return ErrJSON
	}
	s.Separator, s.Header, s.Column, s.Width = r.separator, r.headerLine, -1, 1
	s.isTable = r.separator != "" && r.separator != " " && (r.separator != "\t" || slices.ContainsFunc(s.Rows, hasTab))
	switch {
	case !s.isTable:
		s.Separator, s.Column = r.separators[len(r.separators)-1:], 0 // the comma, unless "sep=" has named another
	case len(r.columns) == 1:
		s.Column = r.columns[0]
	}
	if s.LineEnd != "\r\n" {
		s.LineEnd = "\n"
	}
	if r.hintLine > 0 {
		s.Rows[s.Find(r.hintLine)].IsHint = true
	}
	for _, row := range s.Rows {
		if s.Width = max(s.Width, len(s.Cells(row))); s.Width > maxWidth {
			return fmt.Errorf("the row on line %d has over %d cells, which no spreadsheet can hold", row.Line, maxWidth)
		}
	}
	return nil
}

// hasTab tells a table with tabs from one of a single column, for which the tab is only the reader's default.
func hasTab(row SheetRow) bool { return strings.Contains(row.Text, "\t") }

// Cells returns the values of a row's cells, with any padding.
func (s *Sheet) Cells(row SheetRow) []string {
	if row.IsHint {
		return nil
	}
	cells, _ := splitRaw(row.Text, s.Separator)
	if !s.isTable && len(cells) > 1 {
		return []string{row.Text}
	}
	for i, cell := range cells {
		if inside, isQuoted := cutQuotes(strings.Trim(cell, " ")); isQuoted {
			cells[i] = inside
		}
	}
	return cells
}
