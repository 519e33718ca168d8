package report

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"rdap-redirector/internal/command/list"
)

// appender writes a sheet again, with fields after its own cells.
type appender struct {
	*list.Sheet
	fields     []Field
	toTerminal bool
}

// Append writes every row of a sheet, for a spreadsheet to open. With no fields it has all that the sheet does not have itself.
func Append(sheet *list.Sheet, fields []Field, toTerminal bool) Format {
	if fields == nil {
		fields = slices.DeleteFunc(slices.Clone(allFields), func(f Field) bool { return f.name == "line" || f.name == "query" })
	}
	a := appender{sheet, fields, toTerminal}
	const byteOrderMark = "\uFEFF" // without it, Excel is reported to take UTF-8 for Windows-1252
	return Format{header: byteOrderMark + a.top(), render: a.render, ordered: true}
}

// top is the rows above the first query. A sheet with no header gets one first, but for a hint on the separator.
func (a appender) top() string {
	if a.Header > 0 {
		return a.othersFrom(0)
	}
	own := make([]string, a.Width)
	for i := range own {
		if own[i] = fmt.Sprint("column_", i+1); i == a.Column {
			own[i] = "query"
		}
	}
	if len(a.Rows) > 0 && a.Rows[0].IsHint {
		return a.Rows[0].Text + a.LineEnd + a.line(own, a.names()) + a.othersFrom(1)
	}
	return a.line(own, a.names()) + a.othersFrom(0)
}

// render writes a query's row, and the rows between it and the next query.
func (a appender) render(row Row, o Outcome) string {
	added := cells(a.fields, row, o)
	for i := range added {
		if a.Separator != "," {
			added[i] = formulaAfterComma.ReplaceAllString(added[i], ",'$1")
		}
	}
	index := a.Find(row.Line)
	return a.line(a.Cells(a.Rows[index]), added) + a.othersFrom(index+1)
}

// othersFrom writes titles, the header, comments and empty rows, up to the next query.
func (a appender) othersFrom(index int) string {
	var text strings.Builder
	for _, row := range a.Rows[index:] {
		switch {
		case row.IsQuery:
			return text.String()
		case row.IsHint:
			text.WriteString(row.Text + a.LineEnd)
		case row.Line == a.Header:
			text.WriteString(a.line(a.Cells(row), a.names()))
		default:
			text.WriteString(a.line(a.Cells(row), make([]string, len(a.fields))))
		}
	}
	return text.String()
}

func (a appender) names() (list []string) {
	for _, name := range names(a.fields) {
		list = append(list, "rdap_"+name)
	}
	return list
}

var (
	plainNumber = regexp.MustCompile(`^ *[-+](?:[\d.,]*\d(?:[eE][-+]?\d+|%)?)? *$`) // or a dash, which stands for none

	formulaAfterComma = regexp.MustCompile(`,(` + formulaStart + `)`) // for a spreadsheet that expects commas
)

func (a appender) line(own, added []string) string {
	all := make([]string, a.Width, a.Width+len(added))
	for i, cell := range own {
		if !plainNumber.MatchString(cell) {
			cell = guard(cell)
		}
		if all[i] = cell; a.toTerminal {
			all[i] = strings.Map(forTerminal, cell)
		}
	}
	return strings.TrimSuffix(csvLine(append(all, added...), rune(a.Separator[0])), "\n") + a.LineEnd
}

func forTerminal(c rune) rune {
	if unicode.IsGraphic(c) || c == '\n' || c == '\t' {
		return c
	}
	return unicode.ReplacementChar
}
