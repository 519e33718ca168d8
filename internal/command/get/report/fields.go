package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"rdap-redirector/internal/command/get/facts"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/textfile"
)

// Field is a column of CSV, and a member in JSON.
type Field struct {
	name   string
	shape  shape
	values func(Row, Outcome) []string
}

// shape is how JSON has a field.
type shape uint8

const (
	asString shape = iota
	asList
	asNumber // or null
)

func field(name string, shape shape, value func(Row, Outcome) string) Field {
	return Field{name, shape, func(row Row, o Outcome) []string { return []string{value(row, o)} }}
}

// text has commas between the values of a list.
func (f Field) text(row Row, o Outcome) string {
	return textfile.Printable(strings.Join(f.values(row, o), ", "))
}

var allFields = slices.Concat(
	[]Field{
		field("line", asNumber, func(row Row, _ Outcome) string { return row.lineNumber() }),
		field("query", asString, func(row Row, _ Outcome) string { return row.Query }),
		field("path", asString, func(row Row, _ Outcome) string { return row.Path }),
		field("result", asString, func(_ Row, o Outcome) string { return string(o.Result) }),
	},
	factFields(),
	[]Field{
		field("url", asString, func(_ Row, o Outcome) string { return o.URL }),
		field("fetched", asString, func(_ Row, o Outcome) string { return o.fetched() }),
		field("detail", asString, func(_ Row, o Outcome) string { return o.Detail }),
	},
)

func factFields() (fields []Field) {
	for _, fact := range facts.All {
		f := Field{fact.Name, asString, func(_ Row, o Outcome) []string { return o.Facts[fact.Name] }}
		if fact.IsList {
			f.shape = asList
		}
		fields = append(fields, f)
	}
	return fields
}

// csvFields never change, as programs count them.
var csvFields, _ = ParseFields("line,query,path,result,registered,expires,status,registrar,holder,abuse,url,fetched,detail")

// ParseFields takes names with commas between them, or "all".
func ParseFields(text string) (fields []Field, err error) {
	if strings.EqualFold(strings.TrimSpace(text), "all") {
		return allFields, nil
	}
	for name := range strings.SplitSeq(strings.ToLower(text), ",") {
		name = strings.TrimSpace(name)
		isNamed := func(f Field) bool { return f.name == name }
		switch i := slices.IndexFunc(allFields, isNamed); {
		case i < 0:
			return nil, fmt.Errorf("there is no field %q\ngive all, or some of these with commas between them: %s", problems.Clip(name), strings.Join(names(allFields), ", "))
		case slices.ContainsFunc(fields, isNamed):
			return nil, fmt.Errorf("the field %q is given twice", name)
		default:
			fields = append(fields, allFields[i])
		}
	}
	return fields, nil
}

func names(fields []Field) (list []string) {
	for _, f := range fields {
		list = append(list, f.name)
	}
	return list
}

func (r Row) lineNumber() string {
	if r.Line == 0 {
		return ""
	}
	return strconv.Itoa(r.Line)
}

func (o Outcome) fetched() string {
	if o.Fetched.IsZero() {
		return ""
	}
	return o.Fetched.UTC().Format(time.RFC3339)
}
