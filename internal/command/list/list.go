// Package list reads the queries out of a stream: a plain list with one to a line, a table
// with commas, semicolons or tabs, or JSON lines. It holds only a few rows at a time.
package list

import (
	"io"
	"iter"
	"slices"

	"rdap-redirector/redirector"
)

// Options say how to read a stream.
type Options struct {
	Column  string                              // a column's name or number, or a JSON member's name; "" to go by the header
	Typed   bool                                // a person is typing, so no line waits for the next
	Explain func(string) redirector.Explanation // says what a text would be taken for
	Say     func(note string)                   // is told what is skipped, and which column is read
}

// Row is one text to look up.
type Row struct {
	Line    int // on which it starts
	Text    string
	Problem string // why the row has no query; Text is then the whole row

	Explanation redirector.Explanation // of Text, unless there is a Problem
}

type reader struct {
	Options
	records *records
	yield   func(Row)

	// One of these is set once the layout is known.
	column *column
	isJSON bool // Options.Column names a member
}

// Rows yields each query as soon as its row has been read. An error ends the stream.
func Rows(input io.Reader, options Options) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		stopped := false
		r := &reader{Options: options, records: newRecords(input)}
		r.yield = func(row Row) { stopped = stopped || !yield(row, nil) }
		err := r.readTop()
		for err == nil && !stopped {
			next, ok := r.records.next()
			if !ok {
				break
			}
			if !isSkipped(next.text) {
				r.emit(next)
			}
		}
		if failure := r.records.lines.Err(); failure != nil {
			err = failure
		}
		if err != nil && !stopped {
			yield(Row{}, err)
		}
	}
}

// maxQuery is the longest text that Explain reads.
const maxQuery = 4 << 10

func isSkipped(text string) bool { return bare(text) == "" || isComment(text) }

// emit yields a row of data.
func (r *reader) emit(rec record) {
	text, problem := rec.text, rec.problem
	picked := false // the text is a cell or a member
	switch {
	case problem != "":
	case len(text) > maxRecordBytes, len(text) > maxQuery && !r.isJSON && r.column == nil:
		text = "…" + text + "…" // so that no trimming makes a query of a part of it
	case r.isJSON:
		text, problem = r.member(rec.text)
		picked = true
	case r.column != nil:
		cells := split(rec.text, r.column.separator)
		if slices.Equal(cells, r.column.header) { // files that were joined
			return
		}
		text, problem = r.column.cell(cells)
		picked = true
	}
	if problem != "" {
		r.yield(Row{Line: rec.line, Text: rec.text, Problem: problem})
		return
	}
	explanation := r.Explain(text)
	if picked {
		if problem := r.check(text, readingOf(text, explanation)); problem != "" {
			r.yield(Row{Line: rec.line, Text: rec.text, Problem: problem})
			return
		}
	}
	r.yield(Row{Line: rec.line, Text: text, Explanation: explanation})
}
