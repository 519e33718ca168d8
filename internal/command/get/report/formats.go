package report

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"

	"rdap-redirector/internal/textfile"
)

// A record is a stranger's text, and so may a row of the input be. Each format keeps it text.

func renderText(row Row, o Outcome) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %s\n", textfile.Printable(row.Query), o.Result)
	add := func(label, value string) {
		if value != "" {
			fmt.Fprintf(&text, "  %-11s %s\n", label, textfile.Printable(value))
		}
	}
	add("registered", o.Registered)
	add("expires", o.Expires)
	add("status", strings.Join(o.Status, ", "))
	add("registrar", o.Registrar)
	add("holder", o.Holder)
	add("abuse", o.Abuse)
	add("server", o.URL)
	if o.Result == Invalid {
		add("line", row.lineNumber())
	}
	add("detail", o.Detail)
	return strings.Clone(text.String()) // a builder has room to spare, and the text may be kept for long
}

func (r Row) lineNumber() string {
	if r.Line == 0 {
		return ""
	}
	return strconv.Itoa(r.Line)
}

const csvHeader = "line,query,path,result,registered,expires,status,registrar,holder,abuse,url,fetched,detail\n"

// formula matches where a spreadsheet would start one. Those that expect semicolons start a cell after each.
var formula = regexp.MustCompile(`(^|;)([\pZ"]*[-=+@－＝＋＠])`)

func renderCSV(row Row, o Outcome) string {
	cells := []string{
		row.lineNumber(), row.Query, row.Path, string(o.Result), o.Registered, o.Expires, strings.Join(o.Status, ", "),
		o.Registrar, o.Holder, o.Abuse, o.URL, o.fetched(), o.Detail,
	}
	for i, cell := range cells {
		cells[i] = formula.ReplaceAllString(textfile.Printable(cell), "$1'$2")
	}
	var line bytes.Buffer
	_ = csv.NewWriter(&line).WriteAll([][]string{cells}) // into memory
	return line.String()
}

type jsonRow struct {
	Line            *int            `json:"line"`
	Query           string          `json:"query"`
	Path            string          `json:"path"`
	Result          Result          `json:"result"`
	Registered      string          `json:"registered"`
	Expires         string          `json:"expires"`
	Status          []string        `json:"status"`
	Registrar       string          `json:"registrar"`
	Holder          string          `json:"holder"`
	Abuse           string          `json:"abuse"`
	URL             string          `json:"url"`
	Fetched         string          `json:"fetched"`
	Detail          string          `json:"detail"`
	Record          json.RawMessage `json:"record,omitempty"`
	RegistrarRecord json.RawMessage `json:"registrar_record,omitempty"`
}

func renderJSON(row Row, o Outcome) string {
	members := jsonRow{
		nil, textfile.Printable(row.Query), row.Path, o.Result, o.Registered, o.Expires, append([]string{}, o.Status...),
		o.Registrar, o.Holder, o.Abuse, textfile.Printable(o.URL), o.fetched(), textfile.Printable(o.Detail), o.Record, o.RegistrarRecord,
	}
	if row.Line > 0 {
		members.Line = &row.Line
	}
	var line strings.Builder
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(members) // the judge has found the records to be JSON
	return escapeControls(mendSurrogates(line.String()))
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
