// Package list reads the queries out of a stream: a plain list with one to a line, a table, JSON
// lines or a JSON array. The layout is decided once, by the first row of data, and does not depend on how
// fast the bytes arrive. Apart from a JSON array or a Sheet, it holds only a few rows at a time.
package list

import (
	"cmp"
	"io"
	"iter"
	"slices"
	"strconv"

	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/internal/textfile"
)

// Options say how to read a stream.
type Options struct {
	Column   string // a column's name or number, or a JSON member's name; "" to go by the header
	Typed    bool   // a person is typing, so only a table's header waits for the next line
	Classify func(string) pasted.Value
	Say      func(note string) // is told what is skipped, and which column is read
	Sheet    *Sheet            // is filled with the whole list; may be nil
	MaxRows  int               // lets a JSON array be refused before any of its rows is yielded; 0 for no limit
}

// Row is one text to look up.
type Row struct {
	Line    int // on which it starts
	Text    string
	Problem string // why the row has no query; Text is then the whole row
	Advice  string // for a row that is refused, what would work
}

type reader struct {
	Options
	layout
	number     int    // of the column that was asked for, or 0
	separators string // among which the layout's is chosen
	lines      *textfile.Lines
	unread     []record // lines that were read ahead in vain
	yield      func(Row)
	err        error // of the Sheet

	fromJSON     bool // the lines are the elements of an array
	nextElement  func() (record, bool)
	stopElements func()

	headerLine, hintLine int // 0 for none
}

// Rows yields each query as soon as its row has been read. An error ends the stream.
func Rows(input io.Reader, options Options) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		stopped := false
		r := &reader{Options: options, separators: usualSeparators}
		r.Classify = sparingNames(options.Classify)
		r.number, _ = strconv.Atoi(options.Column)
		r.yield = func(row Row) {
			if r.Sheet != nil && !r.fromJSON {
				r.Sheet.Rows[r.Sheet.Find(row.Line)].IsQuery = true
			}
			stopped = stopped || !yield(r.withEncodingAdvice(row), nil)
		}
		if err := r.open(input); err != nil {
			yield(Row{}, err)
			return
		}
		if r.fromJSON {
			defer r.stopElements()
		}
		err := r.readTop()
		for more := true; more && err == nil && !stopped; {
			var next record
			next, more = r.next()
			r.readRow(next)
		}
		if err = cmp.Or(r.lines.Err(), r.err, err); err == nil && r.Sheet != nil {
			err = r.Sheet.finish(r)
		}
		if err != nil && !stopped {
			yield(Row{}, err)
		}
	}
}

func (r *reader) byName() bool { return r.Column != "" && r.number == 0 }

// readRow gives a row below the header its one answer or refusal. A line that looks like a comment
// is still a row if the named column holds a query, as in "#101,example.com".
func (r *reader) readRow(rec record) {
	if bare(rec.text) == "" || isComment(rec.text) && !r.fits(r.layout, rec, pasted.TLD) {
		return
	}
	if r.columns == nil && r.firstLine == "" && rec.isWhole() {
		r.learnColumns(rec.text)
	}
	switch row := (Row{Line: rec.line, Text: rec.text, Problem: rec.problem}); {
	case row.Problem != "":
		r.yield(row)
	case !rec.isWhole(), r.separator == "" && len(rec.text) > pasted.MaxText:
		r.yield(Row{Line: rec.line, Text: "…" + rec.text + "…"}) // so that no trimming makes a query of a part of it
	case r.separator == "":
		r.yield(Row{Line: rec.line, Text: rec.text, Advice: r.adviseOnLine(rec.text)})
	default:
		// A list that was joined from several files has the header again where each of them starts.
		if cells := r.cells(rec.text); r.separator == isJSON || !slices.Equal(cells, r.header) {
			r.yield(r.pick(row, cells))
		}
	}
}
