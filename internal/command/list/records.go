package list

import (
	"encoding/csv"
	"fmt"
	"io"
	"strings"

	"rdap-redirector/internal/textfile"
)

// A record may be this long. A quote that is still open after that counts as never closed.
const (
	maxRecordBytes = 1 << 20
	maxRecordLines = 1000
)

// record is one line, or several if a quoted cell spans them (RFC 4180, 2.6).
type record struct {
	line    int // the first
	text    string
	problem string // why it cannot be read, or ""
}

// records reads a stream record by record. encoding/csv cannot do that here: it
// needs to know the separator first, and would read all the rest after an open quote.
type records struct {
	lines      *textfile.Lines
	unread     []record // lines that were read ahead in vain
	separators string   // those that may stand before a quoted cell
}

func newRecords(input io.Reader) *records {
	return &records{lines: textfile.NewLines(input, maxRecordBytes), separators: usualSeparators}
}

// more reports whether further input has already arrived.
func (r *records) more() bool { return len(r.unread) > 0 || r.lines.More }

func (r *records) nextLine() (line record, ok bool) {
	if len(r.unread) > 0 {
		line, r.unread = r.unread[0], r.unread[1:]
		return line, true
	}
	if !r.lines.Scan() {
		return record{}, false
	}
	return record{line: r.lines.Number, text: r.lines.Text()}, true
}

func (r *records) next() (first record, ok bool) {
	if first, ok = r.nextLine(); !ok || isComment(first.text) || isJSON(first.text) || !r.endsInQuotes(first.text) {
		return first, ok
	}
	var ahead []record
	whole := []byte(first.text)
	for len(ahead) < maxRecordLines && len(whole) <= maxRecordBytes {
		line, ok := r.nextLine()
		if !ok {
			break
		}
		ahead, whole = append(ahead, line), append(append(whole, '\n'), line.text...)
		rest, closed := cutQuoted(line.text)
		if !closed {
			continue
		}
		if rest = strings.TrimLeft(rest, " "); rest != "" && !strings.Contains(r.separators, rest[:1]) {
			break // that quote opens another row's cell
		}
		if !r.endsInQuotes(rest) {
			first.text = string(whole)
			return first, true
		}
	}
	r.unread = append(ahead, r.unread...)
	first.problem = fmt.Sprintf("A quote on line %d is never closed. Close it, or remove it.", first.line)
	return first, true
}

// endsInQuotes reports whether text, which starts outside quotes, ends inside a quoted cell.
func (r *records) endsInQuotes(text string) bool {
	for {
		if rest, quoted := strings.CutPrefix(strings.TrimLeft(text, " "), `"`); quoted {
			var closed bool
			if text, closed = cutQuoted(rest); !closed {
				return true
			}
		}
		end := strings.IndexAny(text, r.separators)
		if end < 0 || r.separators == usualSeparators && strings.Contains(text[:end], " # ") { // a plain list's comment
			return false
		}
		text = text[end+1:]
	}
}

// cutQuoted takes text that starts inside quotes, and returns what follows the closing one.
func cutQuoted(text string) (rest string, closed bool) {
	for {
		if _, text, closed = strings.Cut(text, `"`); !closed || !strings.HasPrefix(text, `"`) {
			return text, closed
		}
		text = text[1:] // a doubled quote stands for itself
	}
}

// usualSeparators are in the order in which they win a tie, as cells hold the first most seldom.
const usualSeparators = "\t;,"

// split returns a record's cells, with no space around them.
func split(text string, separator rune) []string {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
	cells, err := reader.Read()
	if err != nil {
		cells = []string{text}
	}
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	return cells
}

// bare is a record less the quotes and separators around its content.
func bare(text string) string { return strings.Trim(textfile.StripInvisible(text), "\", \t\u00a0;") }

// isComment knows the styles of hosts files, Adblock lists and block lists of networks.
func isComment(text string) bool {
	content, start := bare(text), strings.TrimLeft(text, " ;")
	semicolon := strings.HasPrefix(strings.TrimLeft(text, " "), ";") && strings.HasSuffix(strings.TrimSuffix(text, start), " ")
	return semicolon || strings.HasPrefix(content, "#") || strings.HasPrefix(content, "!")
}

func isJSON(text string) bool { return strings.HasPrefix(strings.TrimSpace(text), `{"`) }
