package list

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"rdap-redirector/internal/query/pasted"
)

// maxTop is how many rows may stand above the data, less comments and empty rows.
const maxTop = 20

// candidate is a row above the data, and the layout that it would give as the header.
type candidate struct {
	record
	layout
}

// A first line such as "host" or "name" is a header if names follow it, and a TLD if it stands alone.

// readTop lets rows wait until the first row of data, and then sorts them once into titles, the header and data.
func (r *reader) readTop() error {
	var top []candidate
	for rows := 0; rows < maxTop; {
		rec, ok := r.next()
		if !ok {
			break
		}
		row := r.asHeader(rec)
		switch given := separatorLine.FindStringSubmatch(rec.text); {
		case given != nil && rows == 0:
			r.separators, r.hintLine = given[1], rec.line
		case bare(rec.text) == "":
		case row.separator == isJSON && !slices.ContainsFunc(top, candidate.namesColumns):
			return r.settle(append(top, row), len(top), &rec)
		case rows == 0 && r.mayBeTitle(row) && r.findHeader(top, &rec) < 0:
			r.yield(Row{Line: rec.line, Text: rec.text})
			top, rows = []candidate{{}}, 1 // an empty row holds its place, so that the next is not taken for the first
		case r.isData(top, row):
			return r.settle(top, r.findHeader(top, &rec), &rec)
		case !isComment(rec.text):
			top, rows = append(top, row), rows+1
			if row.namesColumns() {
				r.layout = row.layout // for now, it only tells where a quoted cell can start
			}
		case len(row.header) > 1, row.named:
			top = r.withComment(top, row)
		}
	}
	return r.settle(top, r.findHeader(top, nil), nil)
}

// withComment keeps two comments at most that can be the header. One is the last with cells.
// The other is the last that starts with the column "#", or that has the name which --column gives.
func (r *reader) withComment(top []candidate, row candidate) []candidate {
	isLikely := func(c candidate) bool { return isNumbered(c.text) || r.byName() && c.named }
	top = slices.DeleteFunc(top, func(c candidate) bool { return isComment(c.text) && isLikely(c) == isLikely(row) })
	return append(top, row)
}

func (r *reader) asHeader(rec record) candidate {
	c := candidate{record: rec}
	c.separator = append(separatorsIn(rec.text, r.separators), r.separators[:1])[0]
	c.header, _ = split(rec.text, c.separator)
	if object := members(rec.text); len(object) > 0 {
		c.separator, c.header = isJSON, slices.Sorted(maps.Keys(object))
	} else if isComment(rec.text) { // as in "#,Domain" or "# id,url"
		c.header[0] = cmp.Or(strings.Trim(c.header[0], `#!; "`), c.header[0])
	}
	switch isTable := len(c.header) > 1; {
	case r.byName(), r.number > 0 && c.separator == isJSON:
		c.columns = findName(c.header, r.Column)
	case r.number > 0 && isTable:
		c.columns = []int{r.number - 1}
	case isTable, c.separator == isJSON:
		c.columns = namedColumns(c.header)
	}
	c.named = c.columns != nil
	return c
}

// namesColumns reports whether a row is a table's header by its own look. "Domains,," and "Domains, 2026" may be titles.
func (c candidate) namesColumns() bool {
	return len(find(c.header, isLabel)) > 1 && slices.ContainsFunc(c.header, isColumnName) && (!isComment(c.text) || isNumbered(c.text))
}

// mayBeTitle is true for "Report", "2026" and "Export for example.com". As the first row, that is answered but decides nothing.
func (r *reader) mayBeTitle(row candidate) bool {
	line := r.Classify(row.text)
	weak := line.Form < pasted.Possible || line.Part == pasted.Inner
	return r.Column == "" && weak && line.Path != "" && !line.OwnSyntax && r.isData(nil, row) && r.tableOf(row.text).columns == nil
}

// isData reports whether a row holds a query: in a column that is named, in a cell, or as a line. In a column
// that is picked by number no TLD counts, as the header is made of such words.
func (r *reader) isData(top []candidate, row candidate) bool {
	switch line := r.Classify(row.text); {
	case !row.isWhole(), r.byName() && !slices.ContainsFunc(top, func(c candidate) bool { return c.named }):
		return false
	case r.number > 0 && r.fits(r.byNumber(row.text, r.number), row.record, pasted.Handle) && !datedTitle.MatchString(row.text),
		r.number == 0 && slices.ContainsFunc(top, func(c candidate) bool { return r.fits(c.layout, row.record, pasted.TLD) }):
		return true
	case isComment(row.text):
		return false
	case r.Typed && !row.namesColumns(), r.tableOf(row.text).columns != nil:
		return true
	default:
		return line.Form > pasted.Word && !row.namesColumns() && !isColumnName(bare(row.text)) && (r.number == 0 || line.Part != pasted.Inner)
	}
}

// findHeader returns the index of the row that is most like a header, or -1. first is the first row of data, if any.
func (r *reader) findHeader(top []candidate, first *record) int {
	header, best := -1, []int{0}
	for i, c := range top {
		below := first
		if below == nil && i+1 < len(top) && !isComment(top[i+1].text) {
			below = &top[i+1].record
		}
		labels, names := len(find(c.header, isLabel)), len(find(c.header, isColumnName))
		aligned := below != nil && len(c.cells(below.text)) == len(c.header)
		fits := first != nil && r.fits(c.layout, *first, pasted.TLD)
		// A hosts file has comments that start with "#" and a tab.
		numbered := isNumbered(c.text) && (c.separator != "\t" || aligned && !r.Classify(below.text).OwnSyntax)
		var may bool
		switch {
		case !c.isWhole(), c.text == "", r.byName() && !c.named:
		case r.byName():
			may = true
		case isComment(c.text) && !numbered:
			may = r.number == 0 && aligned && (fits || c.named && names > 1)
		case c.namesColumns():
			may = true
		case len(c.header) == 1: // a list of TLDs may start with "host"
			may = names == 1 && below != nil && (r.Classify(c.text).Form != pasted.TLD || r.Classify(below.text).Form != pasted.TLD)
		case names > 0:
			may = aligned && (fits || first == nil || !c.named)
		default:
			may = aligned && first != nil && labels == len(find(c.header, func(cell string) bool { return cell != "" }))
		}
		rank := []int{min(labels, 2), one[aligned], one[fits], names}
		if order := slices.Compare(rank, best); may && (order > 0 || order == 0 && fits) { // of two that both fit, the upper is a title
			header, best = i, rank
		}
	}
	return header
}

var one = map[bool]int{true: 1}

// isTitle is for the first row above a list with no header. It is false for a name whose dot was typed as a comma.
func (r *reader) isTitle(c candidate) bool {
	if !c.isWhole() || c.text == "" || dataLike.MatchString(c.text) {
		return false
	}
	mistyped := !strings.ContainsAny(c.text, " \t;\"") && r.Classify(c.header[len(c.header)-1]).Form == pasted.TLD
	return len(c.header) > 1 && isColumnName(bare(c.text)) || r.Classify(c.text).Form == pasted.Words && !mistyped
}

// settle takes the layout from the header, which is -1 for none, and reads the rows that have waited.
func (r *reader) settle(top []candidate, header int, first *record) error {
	var rows []candidate
	titled := header >= 0 || first == nil // so no further row is a title
	for i, c := range top {
		switch {
		case i == header, isComment(c.text), i < header && c.text == "":
			continue
		case i < header, !titled && r.isTitle(c):
			r.Say("skipping a title: " + c.text)
		default:
			rows = append(rows, c)
		}
		titled = true
	}
	// This row shows the columns. It is the header, or else the first row of data, or else the widest.
	shown := slices.MaxFunc(append(rows, candidate{}), func(a, b candidate) int { return len(a.header) - len(b.header) })
	if first != nil {
		shown = r.asHeader(*first)
		rows = append(rows, shown)
	}
	r.layout = layout{}
	if header >= 0 {
		r.headerLine = top[header].line
	}
	if header >= 0 && (top[header].named || len(top[header].header) > 1 || top[header].separator == isJSON) {
		shown = top[header]
		r.layout = shown.layout
	} else if r.number > 0 {
		r.layout = r.byNumber(shown.text, r.number)
		shown.header = r.cells(shown.text)
	}
	if r.Column != "" && shown.text != "" && (len(r.columns) != 1 || r.columns[0] >= len(shown.header)) {
		for i, cell := range shown.header {
			shown.header[i] = fmt.Sprintf("%d %q", i+1, cell)
		}
		return fmt.Errorf("--column %s: there is no such column, or more than one; line %d has these: %s", r.Column, shown.line, strings.Join(shown.header, ", "))
	}
	if r.named && r.header != nil {
		r.sayColumns()
	} else if header >= 0 && r.separator != isJSON {
		r.Say("skipping a header: " + top[header].text)
	}
	if r.columns == nil && first != nil {
		r.learnColumns(first.text)
	}
	for _, row := range rows {
		r.readRow(row.record)
	}
	return nil
}
