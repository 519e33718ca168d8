package list

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// This file reads the top of a stream: it tells titles and the header from data, and finds the column.

// maxTop is how many rows may stand above a header, less comments and empty rows.
const maxTop = 20

// top is what has been seen before the layout is known.
type top struct {
	*reader
	number    int      // of the column that was asked for, or 0
	separator rune     // from Excel's first line, or 0
	doubtful  []record // rows with no query since the start: titles, a header, or mistakes
	comment   record   // the last that could be a header
	started   bool     // data has been yielded
}

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([,;|\t])"?[,; \t]*$`)

// readTop returns once the layout is known, or enough rows have passed for a plain list.
func (r *reader) readTop() error {
	t := &top{reader: r}
	t.number, _ = strconv.Atoi(r.Column)
	for rows := 0; rows < maxTop && r.column == nil && !r.isJSON; {
		rec, ok := r.records.next()
		if !ok {
			break
		}
		var err error
		switch given := separatorLine.FindStringSubmatch(rec.text); {
		case given != nil && rows == 0:
			t.separator = rune(given[1][0])
			r.records.separators = given[1]
		case isSkipped(rec.text):
			if _, cells := t.cells(rec.text); len(cells) > 1 && bare(rec.text) != "" {
				t.comment = rec
			}
		case r.Column != "" && !t.started && members(rec.text) != nil:
			err = t.takeJSON(rec)
		default:
			rows++
			err = t.take(rec)
		}
		if err != nil {
			return err
		}
	}
	if t.byName() && r.column == nil && !r.isJSON && len(t.doubtful) > 0 {
		return t.unknownName()
	}
	return t.settle(nil)
}

func (t *top) byName() bool { return t.Column != "" && t.number == 0 }

// cells splits a record by the separator that gives the most.
func (t *top) cells(text string) (separator rune, cells []string) {
	for _, candidate := range usualSeparators {
		if found := split(text, cmp.Or(t.separator, candidate)); len(found) > len(cells) {
			separator, cells = cmp.Or(t.separator, candidate), found
		}
	}
	return separator, cells
}

func (t *top) takeJSON(rec record) error {
	keys := slices.Sorted(maps.Keys(members(rec.text)))
	if len(findName(keys, t.Column)) == 0 {
		return fmt.Errorf("--column %s: line %d has no such member; its members are %q", t.Column, rec.line, keys)
	}
	t.skip("a title", t.doubtful...)
	t.doubtful, t.isJSON = nil, true
	t.emit(rec)
	return nil
}

// take sorts one row.
func (t *top) take(rec record) error {
	separator, cells := t.cells(rec.text)
	reading := t.read(rec.text)
	if rec.problem != "" || len(rec.text) > maxRecordBytes || isJSON(rec.text) {
		reading.kind = plain
	}
	named := reading.kind != plain && slices.ContainsFunc(cells, isColumnName)
	switch {
	case t.byName() && len(findName(cells, t.Column)) > 0 && rec.problem == "",
		!t.byName() && named && len(labels(cells)) > 1 && t.mayBeHeader(cells):
		return t.takeHeader(rec, separator, cells)
	case t.byName():
		if reading.kind == plain && t.takeCommentAsHeader(rec) {
			t.emit(rec)
		} else {
			t.doubtful = append(t.doubtful, rec)
		}
		return nil
	case t.started, t.Typed, t.hasNumberInColumn(cells):
	case named, reading.kind == words, reading.kind == word && t.records.more():
		t.doubtful = append(t.doubtful, rec)
		return nil
	}
	if !t.started {
		if err := t.settle(&rec); err != nil {
			return err
		}
	}
	t.started = true
	t.emit(rec)
	return nil
}

var dottedValue = regexp.MustCompile(`\w\.+\w`)

// mayBeHeader is stricter below data, where a title may have been taken for a query, but "domain,a.invalid" is a row.
func (t *top) mayBeHeader(cells []string) bool {
	if t.hasNumberInColumn(cells) {
		return false
	}
	return !t.started || slices.ContainsFunc(cells, isQueryColumn) && !slices.ContainsFunc(cells, dottedValue.MatchString)
}

// hasNumberInColumn reports whether the column that was picked by number has an AS number or a handle, which no rule for a line would find.
func (t *top) hasNumberInColumn(cells []string) bool {
	if t.number == 0 || t.number > len(cells) || isColumnName(cells[t.number-1]) {
		return false
	}
	kind := t.read(cells[t.number-1]).kind
	return kind == number || kind == handle
}

// pick returns the index of the query's column in a header, or -1 if the header does not say.
func (t *top) pick(line int, header []string) (int, error) {
	found := find(header, isQueryColumn)
	switch {
	case t.number > len(header):
		return 0, fmt.Errorf("--column %d: line %d has only these columns: %s", t.number, line, describeColumns(header))
	case t.number > 0:
		return t.number - 1, nil
	case t.byName():
		if found = findName(header, t.Column); len(found) > 1 {
			return 0, fmt.Errorf("--column %s: several columns have that name, so give a number: %s", t.Column, describeColumns(header))
		}
	}
	if len(found) != 1 {
		return -1, nil
	}
	return found[0], nil
}

func (t *top) takeHeader(rec record, separator rune, header []string) error {
	index, err := t.pick(rec.line, header)
	if err != nil {
		return err
	}
	t.skip("a title", t.doubtful...)
	t.doubtful, t.started = nil, true
	if index < 0 {
		t.skip("a header", rec)
		return nil
	}
	t.useColumn(&column{separator, index, header})
	return nil
}

// takeCommentAsHeader is for a header such as "#,Domain" or "# id,url". It counts only if the first row of data fits it.
func (t *top) takeCommentAsHeader(first record) bool {
	separator, header := t.cells(t.comment.text)
	header[0] = cmp.Or(strings.TrimLeft(header[0], "#!; "), header[0])
	cells := split(first.text, separator)
	if len(header) == 1 || len(cells) != len(header) || t.number > 0 {
		return false
	}
	index, err := t.pick(t.comment.line, header)
	if err != nil || index < 0 || t.read(cells[index]).path == "" {
		return false
	}
	t.useColumn(&column{separator, index, header})
	return true
}

func (t *top) useColumn(c *column) {
	t.column, t.records.separators = c, string(c.separator)
	if c.header != nil {
		t.Say("reading the queries from " + c.String())
	}
}

// settle decides what the doubtful rows were, by the first row of data, which is nil if there is none.
func (t *top) settle(first *record) error {
	doubtful := t.doubtful
	t.doubtful = nil
	switch header := t.findHeader(doubtful, first); {
	case header >= 0:
		t.skip("a title", doubtful[:header]...)
		rec := doubtful[header]
		if separator, cells := t.cells(rec.text); len(cells) == 1 || !slices.ContainsFunc(cells, isColumnName) {
			t.skip("a header", rec)
		} else if err := t.takeHeader(rec, separator, cells); err != nil {
			return err
		}
		doubtful = doubtful[header+1:]
	case first == nil:
	case len(doubtful) == 0:
		t.takeCommentAsHeader(*first)
	case t.isTitle(doubtful[0]):
		t.skip("a title", doubtful[0])
		doubtful = doubtful[1:]
	}
	if first == nil && len(doubtful) > 0 {
		first = &doubtful[0]
	}
	if t.number > 0 && first != nil && t.column == nil {
		separator, cells := t.cells(first.text)
		if _, err := t.pick(first.line, cells); err != nil {
			return err
		}
		t.useColumn(&column{separator: separator, index: t.number - 1})
	}
	for _, rec := range doubtful {
		t.emit(rec)
	}
	return nil
}

// findHeader returns the index of a header that could not be told from a title by itself, or -1. It must have a row below it.
func (t *top) findHeader(doubtful []record, first *record) int {
	for i, rec := range slices.Backward(doubtful) {
		below := first
		if i+1 < len(doubtful) {
			below = &doubtful[i+1]
		}
		separator, cells := t.cells(rec.text)
		switch {
		case below == nil:
		case len(cells) == 1: // a list of TLDs may start with "host"
			if isColumnName(cells[0]) && (t.read(rec.text).kind != tld || t.read(below.text).kind != tld) {
				return i
			}
		case len(cells) != len(split(below.text, separator)):
		case slices.ContainsFunc(labels(cells), isColumnName), below == first && !slices.ContainsFunc(cells, startsWithDigit.MatchString):
			return i
		}
	}
	return -1
}

var startsWithDigit = regexp.MustCompile(`^\d`)

// labels returns the cells that could name a column. A row with only one, such as "Domains,," or "Domains, 2026", may be a title.
func labels(cells []string) []string {
	return slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" || startsWithDigit.MatchString(cell) })
}

// isTitle is false for a name whose dot was typed as a comma.
func (t *top) isTitle(rec record) bool {
	text := strings.TrimSpace(rec.text)
	last := text[strings.LastIndexByte(text, ',')+1:]
	mistyped := !strings.ContainsAny(text, " \t;\"") && t.read(last).kind == tld
	padded := strings.ContainsAny(text, usualSeparators) && isColumnName(bare(text)) // as in "Domains,,"
	return padded || t.read(text).kind == words && !mistyped
}

func (t *top) skip(what string, records ...record) {
	for _, rec := range records {
		t.Say("skipping " + what + ": " + rec.text)
	}
}

// unknownName lists the columns of the first row that has the most.
func (t *top) unknownName() error {
	var widest []string
	var line int
	for _, rec := range t.doubtful {
		if _, cells := t.cells(rec.text); len(cells) > len(widest) {
			widest, line = cells, rec.line
		}
	}
	return fmt.Errorf("--column %s: there is no such column; line %d has these: %s", t.Column, line, describeColumns(widest))
}
