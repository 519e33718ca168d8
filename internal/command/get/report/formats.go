package report

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"fmt"
	"regexp"
	"strings"

	"rdap-redirector/internal/command/get/facts"
	"rdap-redirector/internal/textfile"
)

// A record is a stranger's text, and so may a row of the input be. Each format keeps it text.

// Text is the format for a person.
func Text() Format { return Format{render: renderText, ordered: true} }

func renderText(row Row, o Outcome) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n", textfile.Printable(row.Query), o.Result)
	add := func(label, value string) {
		if value != "" {
			fmt.Fprintf(&text, "  %-11s %s\n", label, textfile.Printable(value))
		}
	}
	for _, fact := range facts.All {
		add(fact.Name, o.Facts.Text(fact.Name))
	}
	add("server", o.URL)
	if o.Result == Invalid {
		add("line", row.lineNumber())
	}
	add("detail", o.Detail)
	return strings.Clone(text.String()) // a builder has room to spare, and the text may be kept for long
}

// CSV writes a header, and a line for each row. With no fields it has the usual ones.
func CSV(fields []Field) Format {
	if fields == nil {
		fields = csvFields
	}
	return Format{
		ordered:  true,
		writeTop: func(out *bufio.Writer) { _, _ = out.WriteString(csvLine(names(fields), ',')) },
		render:   func(row Row, o Outcome) string { return csvLine(cells(fields, row, o), ',') },
	}
}

// formula matches where a spreadsheet would start one. Those that expect semicolons start a cell after each.
var formula = regexp.MustCompile(`(^|;)(` + formulaStart + `)`)

const formulaStart = `[\s\pZ"]*[-=+@－＝＋＠]`

func guard(cell string) string { return formula.ReplaceAllString(cell, "$1'$2") }

func cells(fields []Field, row Row, o Outcome) (cells []string) {
	for _, f := range fields {
		cells = append(cells, guard(f.text(row, o)))
	}
	return cells
}

func csvLine(cells []string, separator rune) string {
	if len(cells) == 1 && cells[0] == "" { // readers skip an empty line, and the rows would shift
		return `""` + "\n"
	}
	var line bytes.Buffer
	w := csv.NewWriter(&line)
	w.Comma = separator
	_ = w.WriteAll([][]string{cells}) // into memory
	return line.String()
}
