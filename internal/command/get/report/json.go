package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf16"
)

// JSON writes one object for each row. With no fields it has them all, and the whole records.
func JSON(fields []Field) Format {
	format := Format{HasRecords: fields == nil}
	if fields == nil {
		fields = allFields
	}
	format.render = func(row Row, o Outcome) string { return renderJSON(fields, row, o) }
	return format
}

func renderJSON(fields []Field, row Row, o Outcome) string {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	for _, f := range fields {
		line.WriteString(`,"` + f.name + `":`)
		switch f.shape {
		case asString:
			_ = encoder.Encode(f.text(row, o))
		case asList:
			_ = encoder.Encode(append([]string{}, f.values(row, o)...))
		case asNumber:
			line.WriteString(cmp.Or(f.text(row, o), "null") + "\n")
		}
		line.Truncate(line.Len() - 1) // the line feed
	}
	addRecord := func(name string, record []byte) {
		if len(record) > 0 {
			line.WriteString(`,"` + name + `":`)
			_ = json.Compact(&line, record) // the judge has found it to be JSON
		}
	}
	addRecord("record", o.Record)
	addRecord("registrar_record", o.RegistrarRecord)
	return escapeControls(mendSurrogates("{" + line.String()[1:] + "}\n"))
}

// escape matches a pair of surrogates, a lone one, or an escaped backslash, after which a "u" starts no escape.
var escape = regexp.MustCompile(`\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\u[dD][89a-fA-F]..|\\\\`)

// mendSurrogates writes U+FFFD for each lone one, as jq 1.6 would reject the whole output.
func mendSurrogates(line string) string {
	if !strings.Contains(line, `\ud`) && !strings.Contains(line, `\uD`) {
		return line
	}
	return escape.ReplaceAllStringFunc(line, func(match string) string {
		if len(match) == len(`\ufffd`) {
			return `\ufffd`
		}
		return match
	})
}

// escapeControls escapes what JSON lets stand in a string, and a terminal may obey. The values stay the same.
func escapeControls(line string) string {
	var safe strings.Builder
	safe.Grow(len(line))
	for _, c := range line { // a byte that is no UTF-8 becomes U+FFFD
		if c < unicode.MaxASCII || unicode.IsGraphic(c) {
			safe.WriteRune(c)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, c) {
			fmt.Fprintf(&safe, `\u%04x`, unit)
		}
	}
	return safe.String()
}
