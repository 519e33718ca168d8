package report

import (
	"bufio"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"rdap-redirector/internal/command/list"
)

// appender writes a sheet again, with fields after its own cells. Every row is padded to the widest,
// so the result can be far larger than the sheet. A row is therefore put together only when it is written.
type appender struct {
	*list.Sheet
	fields     []Field
	toTerminal bool
	next       int // the first of the sheet's rows that has not been written
}

const addedPrefix = "rdap_"

// Append writes every row of a sheet, for a spreadsheet to open. With no fields it has all that the sheet does not have itself.
func Append(sheet *list.Sheet, fields []Field, toTerminal bool) Format {
	if fields == nil {
		fields = slices.DeleteFunc(slices.Clone(allFields), func(f Field) bool { return f.name == "line" || f.name == "query" })
	}
	a := &appender{Sheet: sheet, fields: fields, toTerminal: toTerminal}
	return Format{render: a.render, ordered: true, writeTop: a.writeTop, writeRow: a.writeRow}
}

// IsAppended reports whether a sheet has columns that Append has added to it before.
func IsAppended(sheet *list.Sheet) bool {
	return sheet.Header > 0 && slices.ContainsFunc(sheet.Cells(sheet.Rows[sheet.Find(sheet.Header)]), func(cell string) bool {
		name, isAdded := strings.CutPrefix(cell, addedPrefix)
		return isAdded && slices.Contains(names(allFields), name)
	})
}

// writeTop writes the rows above the first query. A sheet with no header gets one first, but for a hint on the separator.
func (a *appender) writeTop(out *bufio.Writer) {
	_, _ = out.WriteString("\uFEFF") // without a byte-order mark, Excel is reported to take UTF-8 for Windows-1252
	if a.Header == 0 {
		if len(a.Rows) > 0 && a.Rows[0].IsHint {
			_, _ = out.WriteString(a.Rows[0].Text + a.LineEnd)
			a.next++
		}
		own := make([]string, a.Width)
		for i := range own {
			own[i] = fmt.Sprint("column_", i+1)
			if i == a.Column {
				own[i] = "query"
			}
		}
		a.writeLine(out, own, a.addedNames())
	}
	a.writeOthers(out)
}

// render returns the cells that are added to a query's row.
func (a *appender) render(row Row, o Outcome) string {
	added := cells(a.fields, row, o)
	for i := range added {
		if a.Separator != "," {
			added[i] = formulaAfterComma.ReplaceAllString(added[i], ",'$1")
		}
	}
	return a.join(append([]string{""}, added...))
}

// writeRow writes the next query's row, and the rows between it and the query after it.
func (a *appender) writeRow(out *bufio.Writer, added string) {
	a.writeLine(out, a.Cells(a.Rows[a.next]), added)
	a.next++
	a.writeOthers(out)
}

// writeOthers writes titles, the header, comments and empty rows, up to the next query.
func (a *appender) writeOthers(out *bufio.Writer) {
	for ; a.next < len(a.Rows) && !a.Rows[a.next].IsQuery; a.next++ {
		switch row := a.Rows[a.next]; {
		case row.IsHint:
			_, _ = out.WriteString(row.Text + a.LineEnd)
		case row.Line == a.Header:
			a.writeLine(out, a.Cells(row), a.addedNames())
		default:
			a.writeLine(out, a.Cells(row), strings.Repeat(a.Separator, len(a.fields)))
		}
	}
}

func (a *appender) addedNames() string {
	before := a.Separator + addedPrefix
	return before + strings.Join(names(a.fields), before)
}

var (
	plainNumber = regexp.MustCompile(`^ *[-+](?:[\d.,]*\d(?:[eE][-+]?\d+|%)?)? *$`) // or a dash, which stands for none

	// negativeAmount matches -$5.00, -CHF 1'234.50, -1 234,50 € and -5 zł. None of them can call a function.
	negativeAmount = regexp.MustCompile(`^ *-\pZ?(?:[A-Z]{0,3}\p{Sc}\pZ?|\pL{1,3}\.?\pZ)?\d(?:[\d.,'’\pZ]*\d)?(?:\pZ?[A-Z]{0,3}\p{Sc}|\pZ\pL{1,3}\.?)? *$`)

	formulaAfterComma = regexp.MustCompile(`,(` + formulaStart + `)`) // for a spreadsheet that expects commas
)

// writeLine takes the added cells as text that starts with a separator. The writer keeps its first error.
func (a *appender) writeLine(out *bufio.Writer, own []string, added string) {
	for i, cell := range own {
		if !plainNumber.MatchString(cell) && !negativeAmount.MatchString(cell) {
			own[i] = guard(cell)
		}
		if a.toTerminal {
			own[i] = strings.Map(forTerminal, own[i])
		}
	}
	_, _ = out.WriteString(a.join(own) + strings.Repeat(a.Separator, a.Width-len(own)) + added + a.LineEnd)
}

func (a *appender) join(cells []string) string {
	if len(cells) == 1 && cells[0] == "" { // it needs no quotes, as other cells follow
		return ""
	}
	return strings.TrimSuffix(csvLine(cells, rune(a.Separator[0])), "\n")
}

func forTerminal(c rune) rune {
	if unicode.IsGraphic(c) || c == '\n' || c == '\t' {
		return c
	}
	return unicode.ReplacementChar
}
