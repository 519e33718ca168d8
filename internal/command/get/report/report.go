// Package report writes the rows of the get command: for a person, as CSV, or as JSON lines.
package report

import (
	"bufio"
	"io"
	"time"

	"rdap-redirector/internal/command/get/facts"
)

// Result is what came of a row.
type Result string

// The results.
const (
	Found    Result = "found"
	NotFound Result = "not-found" // by the registry's own word
	Unknown  Result = "unknown"
	Invalid  Result = "invalid"
)

// Outcome is what came of a query.
type Outcome struct {
	Result  Result
	Facts   facts.Facts
	URL     string    // that answered, or failed to
	Fetched time.Time // zero unless the registry answered
	Detail  string

	NotLoaded               bool // it is Unknown for want of a data file
	Record, RegistrarRecord []byte
}

// Row is one row of the input.
type Row struct {
	Line        int // 0 for an argument
	Query, Path string
}

// Format is a way to write rows.
type Format struct {
	render  func(Row, Outcome) string
	ordered bool

	// Both may be nil. writeRow gets what render has returned.
	writeTop func(*bufio.Writer)
	writeRow func(*bufio.Writer, string)

	HasRecords bool
}

// Writer writes each row as soon as its format allows. A row that must wait is kept as its text alone.
type Writer struct {
	out     *bufio.Writer
	format  Format
	waiting map[int]string
	next    int
}

// NewWriter writes the format's header.
func NewWriter(out io.Writer, format Format) (*Writer, error) {
	w := &Writer{out: bufio.NewWriterSize(out, 64<<10), format: format, waiting: map[int]string{}}
	if format.writeTop != nil {
		format.writeTop(w.out)
	}
	return w, w.out.Flush()
}

// Put takes the row with an index in the input, which starts at 0.
func (w *Writer) Put(index int, row Row, outcome Outcome) error {
	text := w.format.render(row, outcome)
	if !w.format.ordered {
		return w.write(text)
	}
	w.waiting[index] = text
	for ; w.waiting[w.next] != ""; w.next++ {
		if err := w.write(w.waiting[w.next]); err != nil {
			return err
		}
		delete(w.waiting, w.next)
	}
	return nil
}

func (w *Writer) write(text string) error {
	if w.format.writeRow != nil {
		w.format.writeRow(w.out, text)
	} else {
		_, _ = w.out.WriteString(text)
	}
	return w.out.Flush()
}
