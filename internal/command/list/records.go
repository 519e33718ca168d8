package list

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/internal/textfile"
)

// A record may be this long. A quote that is still open after that counts as never closed.
const maxRecordBytes, maxRecordLines = 1 << 20, 1000

// record is one line, or several if a quoted cell spans them (RFC 4180, 2.6).
type record struct {
	line    int // the first
	text    string
	problem string // why it cannot be read, or ""

	after     string // the line end before it
	asWritten string // if it has several lines, the text with their own ends
}

func (r record) isWhole() bool { return r.problem == "" && len(r.text) <= maxRecordBytes }

func (r *reader) nextLine() (line record, ok bool) {
	if len(r.unread) > 0 {
		line, r.unread = r.unread[0], r.unread[1:]
		return line, true
	}
	if r.fromJSON {
		return r.nextElement()
	}
	if !r.lines.Scan() {
		return record{}, false
	}
	return record{line: r.lines.Number, text: r.lines.Text(), after: r.lines.Break}, true
}

// next returns the next record, and adds it to the Sheet.
func (r *reader) next() (record, bool) {
	rec, ok := r.nextRecord()
	if ok && r.Sheet != nil {
		r.err = cmp.Or(r.err, r.Sheet.add(rec))
	}
	if r.err != nil {
		return record{}, false
	}
	return rec, ok
}

// nextRecord joins the lines of a quoted cell. encoding/csv cannot do that here: it needs to know
// the separator first, and would read all the rest after an open quote.
func (r *reader) nextRecord() (first record, ok bool) {
	first, ok = r.nextLine()
	separators := cmp.Or(r.separator, r.separators)
	endsInQuotes := func(text string) bool {
		if r.header == nil && !r.named {
			text = pasted.DropComment(text)
		}
		_, open := split(text, separators)
		return open
	}
	neverARow := (isRemark(first.text) || isComment(first.text) && !r.named) && !isNumbered(first.text)
	if neverARow || r.fromJSON || strings.HasPrefix(strings.TrimSpace(first.text), `{"`) || !endsInQuotes(first.text) {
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
		if rest = strings.TrimLeft(rest, " "); rest != "" && !strings.Contains(separators, rest[:1]) {
			break // that quote opens another row's cell
		}
		if !endsInQuotes(rest) {
			written := []byte(first.text)
			for _, line := range ahead {
				written = append(append(written, line.after...), line.text...)
			}
			first.text, first.asWritten = string(whole), string(written)
			return first, true
		}
	}
	r.unread = append(ahead, r.unread...)
	first.problem = fmt.Sprintf("A quote on line %d is never closed. Close it, or remove it.", first.line)
	return first, true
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

var quotedCell = regexp.MustCompile(`(^|[\t;,| ])"(?:[^"]|"")*"`)

// separatorsIn returns those of the given separators that a record has outside quotes, the commonest first.
func separatorsIn(text, separators string) []string {
	outside := quotedCell.ReplaceAllString(text, "$1")
	found := slices.DeleteFunc(strings.Split(separators, ""), func(s string) bool { return !strings.Contains(outside, s) })
	slices.SortStableFunc(found, func(a, b string) int { return strings.Count(outside, b) - strings.Count(outside, a) })
	return found
}

// split returns a record's cells with no quotes or padding, and whether the last has a quote that is still open.
func split(text, separators string) (cells []string, open bool) {
	cells, open = splitRaw(text, separators)
	for i, cell := range cells {
		cells[i] = unquote(cell)
	}
	return cells, open
}

// splitRaw leaves each cell as it is written.
func splitRaw(text, separators string) (cells []string, open bool) {
	for {
		after := strings.TrimLeft(text, " ")
		if inside, isQuoted := strings.CutPrefix(after, `"`); isQuoted {
			rest, closed := cutQuoted(inside)
			// A quote with text straight after it is one that its writer failed to double.
			for after, open = rest, !closed; closed && rest != "" && !strings.Contains(separators+" ", rest[:1]); {
				if rest, closed = cutQuoted(rest); closed {
					after = rest
				}
			}
		}
		end := strings.IndexAny(after, separators)
		if end < 0 {
			return append(cells, text), open
		}
		cells, text = append(cells, text[:len(text)-len(after)+end]), after[end+1:]
	}
}

func unquote(cell string) string {
	const padding = " \t\u00a0\x00" // fixed-width exports pad with NUL
	cell, _ = cutQuotes(strings.Trim(cell, padding))
	return strings.Trim(cell, padding)
}

func cutQuotes(cell string) (inside string, isQuoted bool) {
	if len(cell) < 2 || cell[0] != '"' || cell[len(cell)-1] != '"' {
		return cell, false
	}
	return strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`), true
}

// bare is a record less the quotes and separators around its content.
func bare(text string) string { return strings.Trim(textfile.StripInvisible(text), "\", \t\u00a0;") }

// isComment knows the styles of hosts files, Adblock lists and block lists of networks.
func isComment(text string) bool {
	content, start := bare(text), strings.TrimLeft(text, " ;")
	semicolon := strings.HasPrefix(strings.TrimLeft(text, " "), ";") && strings.HasSuffix(strings.TrimSuffix(text, start), " ")
	return semicolon || strings.HasPrefix(content, "#") && !cellError.MatchString(content) || strings.HasPrefix(content, "!")
}

var numberedRow = regexp.MustCompile(`^ *"?#"? *[,;\t|]+ *[^,;\t| ]`)

// isNumbered is true for a row whose first cell is just "#". Above the data, that is the name of a column.
func isNumbered(text string) bool { return numberedRow.MatchString(text) }

// isRemark is true for a comment that can never be a row.
func isRemark(text string) bool { return strings.HasPrefix(strings.TrimLeft(text, " "), "# ") }
