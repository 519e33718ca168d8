package list

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query/pasted"
)

// pick gives a row of a table the text of its one query, or else a problem. If several columns are
// named, the row is answered from the only one that holds a query. If none is named, the columns
// that the first row has shown must not be filled with something else, unless the query's column leads.
func (r *reader) pick(row Row, cells []string) Row {
	var chosen, path, misfit string
	var leads, mistyped bool
	for i, cell := range cells {
		expected := r.has(i)
		if bare(cell) == "" || r.named && !expected {
			continue
		}
		v := r.Classify(cell)
		switch why := r.misfit(r.layout, i, cell, v); {
		case !expected && (v.Form != pasted.Plain || v.Part != pasted.Whole):
		case v.Path == "" && r.named && len(r.columns) == 1: // its own refusal says why
			return Row{Line: row.Line, Text: cell, Advice: r.advise(r.layout, cells)}
		case why != "":
			misfit = cmp.Or(misfit, fmt.Sprintf("The value %q %s.", problems.Clip(cell), why))
			mistyped = mistyped || v.Form >= pasted.Possible
		case chosen == "":
			chosen, path, leads = cell, v.Path, slices.Contains(r.leads, i)
		case v.Path != path: // cells that come to the same query leave no doubt
			row.Problem = "Several cells of this row are queries, and it is not clear which is meant."
			row.Advice = cmp.Or(r.adviseAmong(r.layout, cells, r.has), r.advise(r.layout, cells))
			return row
		}
	}
	switch {
	case chosen != "" && (r.named || misfit == "" || leads && !mistyped):
		return Row{Line: row.Line, Text: chosen}
	case cells == nil:
		row.Problem = "This line is no JSON object, as the first was."
	case r.named:
		row.Problem = cmp.Or(misfit, "This row has nothing in "+r.describe(r.columns...)+".")
	default:
		row.Problem = cmp.Or(misfit, "No cell of this row is plainly a query.")
	}
	row.Advice = r.advise(r.layout, cells)
	return row
}

// A spreadsheet may write 3333 as 3333.0 or 3.333, which are other AS numbers (RFC 5396).
var decimal = regexp.MustCompile(`^\d+\.\d+$`)

// misfit says why a cell is no query of its column, or "". A bad value is never replaced by a part of it, or read as another kind.
func (r *reader) misfit(l layout, column int, cell string, v pasted.Value) string {
	expected := indicators
	if l.named && column < len(l.header) {
		expected = cmp.Or(queryColumns[columnKey(l.header[column])], indicators)
	}
	switch vouched := r.Column != "" && (expected == indicators || l.separator == isJSON); {
	case v.Path == "":
		return "is no valid query"
	case v.Part == pasted.Inner:
		return "has several words, and does not start with a query"
	case decimal.MatchString(cell):
		return "has a decimal point; write an AS number as 3333, AS3333 or AS3.0"
	case vouched, expected == anything, v.Form == pasted.Plain, expected == indicators && v.Form == pasted.Handle:
		return ""
	case expected == indicators:
		return "is not plainly a name in a known TLD, a URL, an address, or AS with a number"
	case expected == names && v.Form == pasted.TLD && r.Column == "" && !strings.Contains(cell, "."): // as in a last row that says "Total"
		return "is one word; write a TLD with a dot before it, or pick the column with --column"
	case v.Form == pasted.Possible, expected == asNumbers && v.Form == pasted.Number, expected == names && v.Form == pasted.TLD:
		return ""
	}
	return "is of another kind than the column's header says"
}

// fits reports whether a named column of a row holds a query, of at least the given form. A number between spaces does not count.
func (r *reader) fits(l layout, rec record, least pasted.Form) bool {
	cells := l.cells(rec.text)
	return l.named && rec.isWhole() && !isRemark(rec.text) && slices.ContainsFunc(l.columns, func(i int) bool {
		if i >= len(cells) || isComment(cells[i]) {
			return false
		}
		v := r.Classify(cells[i])
		return v.Form >= least && r.misfit(l, i, cells[i], v) == "" && (l.separator != " " || v.Form == pasted.Plain)
	})
}
