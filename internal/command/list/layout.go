package list

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query/pasted"
)

// layout says how rows are cut into cells, and which of those hold queries.
type layout struct {
	separator string   // "" if each line is read alone
	header    []string // nil if there is none
	columns   []int    // nil until they are known
	leads     []int    // of columns that a row has shown, those whose query is answered even if the others hold mere words
	named     bool     // the header or --column has named them; else the first row with a query has shown them
	firstLine string   // of a plain list, once it is known to be one
}

// isJSON stands for the separator of JSON lines, whose members are their cells.
const isJSON = "{"

// has reports whether a column is one of those that hold queries.
func (l layout) has(column int) bool { return slices.Contains(l.columns, column) }

func (l layout) describe(columns ...int) string {
	var list []string
	for _, i := range columns {
		list = append(list, fmt.Sprint("column ", i+1))
		if i < len(l.header) {
			list[len(list)-1] += fmt.Sprintf(", %q", problems.Clip(l.header[i]))
		}
	}
	return strings.Join(list, ", or ")
}

// cells returns nil for a line that should be a JSON object, and is none.
func (l layout) cells(text string) (cells []string) {
	if l.header == nil && !l.named { // a list with notes, as much as a table
		text = pasted.DropComment(text)
	}
	if l.separator != isJSON {
		cells, _ = split(text, l.separator)
		return cells
	}
	object := members(text)
	if object == nil {
		return nil
	}
	keys := slices.Sorted(maps.Keys(object))
	cells = make([]string, len(l.header))
	for i, name := range l.header {
		if at := findName(keys, name); at != nil && json.Unmarshal(object[keys[at[0]]], &cells[i]) != nil {
			_ = json.Unmarshal(object[keys[at[0]]], (*json.Number)(&cells[i])) // anything else stays empty
		}
	}
	return cells
}

// members returns the members of a JSON line, or nil if it is no object.
func members(text string) (object map[string]json.RawMessage) {
	_ = json.Unmarshal([]byte(text), &object)
	return object
}

// learnColumns is for a row when nothing has named the columns. The first that holds a query shows them, or that this is a plain list.
func (r *reader) learnColumns(text string) {
	defer r.sayColumns()
	line := r.Classify(text)
	if r.header != nil {
		cells := r.cells(text)
		if r.columns, r.leads = r.showColumns(cells); r.columns != nil || len(cells) != 1 || r.separator == isJSON || line.Form != pasted.Plain {
			return
		}
	}
	if table := r.tableOf(text); table.columns != nil {
		r.layout = table
	} else if line.Form > pasted.Word {
		r.layout = layout{firstLine: text}
	}
}

func (r *reader) sayColumns() {
	if r.columns != nil {
		r.Say("reading the queries from " + r.describe(r.columns...))
	}
}

// tableOf returns the layout by which a line has several cells, and a query as one of them. It has no columns if there is none.
func (r *reader) tableOf(text string) layout {
	for _, separator := range separatorsIn(pasted.DropComment(text), r.separators) {
		l := layout{separator: separator}
		if l.columns, l.leads = r.showColumns(l.cells(text)); l.columns != nil && !r.Classify(text).OwnSyntax {
			return l
		}
	}
	return layout{}
}

// showColumns returns the columns that hold queries in a row. The first of them leads, and so does one whose query is mistyped.
func (r *reader) showColumns(cells []string) (columns, leads []int) {
	columns = r.queryCells(cells)
	for i, column := range columns {
		if i == 0 || r.Classify(cells[column]).Form == pasted.Broken {
			leads = append(leads, column)
		}
	}
	return columns, leads
}

// queryCells returns the cells that are plainly meant as queries, or else those that start with one.
func (r *reader) queryCells(cells []string) []int {
	starts := func(cell string) bool {
		v := r.Classify(cell)
		return v.Form >= pasted.Broken && v.Part != pasted.Inner
	}
	if whole := find(cells, func(cell string) bool {
		v := r.Classify(cell)
		return starts(cell) && (v.Part == pasted.Whole || v.Form == pasted.Broken)
	}); whole != nil {
		return whole
	}
	return find(cells, starts)
}

// byNumber returns the layout that --column with a number gives a row. Bars, or else spaces, part it only if nothing else does.
func (r *reader) byNumber(text string, number int) layout {
	separators := separatorsIn(text, r.separators)
	if number > 1 || r.Classify(text).Part != pasted.Whole {
		separators = slices.Concat(separators, separatorsIn(text, "|"), separatorsIn(text, " "))
	}
	return layout{separator: append(separators, r.separators[:1])[0], columns: []int{number - 1}, named: true}
}
