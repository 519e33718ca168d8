package pasted

import (
	"strings"

	"rdap-redirector/internal/query"
)

// MaxText is the longest text that is read.
const MaxText = 4 << 10

// Form is how surely a text is meant as a query.
type Form uint8

// The forms. The first five could as well be a title, a header or a neighbouring cell.
const (
	Words    Form = iota // several, of which none is a query
	Word                 // one that is no query, or is a handle with no known tag
	TLD                  // such as "host" or "name"
	Handle               // with a known tag
	Number               // with no "AS" before it
	Possible             // valid, but not plainly a query, such as report.pdf or 10/12
	Broken               // a mistyped query, or several queries
	Plain
)

// Part is how much of a text its query is.
type Part uint8

// The parts.
const (
	Whole     Part = iota
	FirstWord      // as in "example.com (expired)"
	Inner          // as in "unpacked from tool.zip"
)

// Value is what a text is, for code that must choose among texts.
type Value struct {
	Form Form
	Part Part
	Path string // of the query; "" if it is refused

	// OwnSyntax says that any separators in it are no table's. It is a line of a hosts file, an Adblock rule, or one URL.
	OwnSyntax bool
	IsFile    bool // it looks like a file's path
}

// Classify says what Read would make of a text.
func (r *Reader) Classify(text string) Value {
	if text = strings.TrimSpace(text); len(text) > MaxText {
		return Value{Form: Word}
	}
	reading := r.Read(text)
	text = reading.cleaned
	v := Value{OwnSyntax: reading.oneURL || hostsForm.MatchString(text) || adblockRule.MatchString(text), IsFile: reading.Refusal == filePath}
	var q query.Query
	path, rawQuery, _ := strings.Cut(reading.Target, "?")
	switch {
	case reading.Refusal == noQuery:
		return v
	case reading.Refusal == nil && r.Parser.Parse(&q, path, rawQuery) == nil:
		v.Form = r.formOf(text, reading, q)
		if reading.Host {
			q.Value = r.Registered(&q)
		}
		v.Path = "/" + q.Path()
	case reading.ofFields, r.isMistyped(unwrap(text)):
		v.Form = Broken
	default:
		v.Form = Word
	}
	if reading.ofFields && !isOneURL(unwrap(text)) {
		v.Part = r.partOf(text, v)
	}
	return v
}

func (r *Reader) formOf(text string, reading Reading, q query.Query) Form {
	switch {
	case reading.ofFields, r.plainQuery(text, reading, q) != "", r.isRDAPPath(unwrap(text)):
		return Plain
	case q.Kind == query.Entity && r.IsTag(q.Resource):
		return Handle
	case q.Kind == query.Entity:
		return Word
	case q.Kind == query.Autnum:
		return Number
	case q.IsTLD:
		return TLD
	default:
		return Possible
	}
}

// partOf is for a text of several fields.
func (r *Reader) partOf(text string, whole Value) Part {
	words := strings.Fields(text)
	if len(words) == 1 {
		return FirstWord
	}
	first := r.Classify(words[0])
	if first.Form >= Broken && (whole.Form == Broken || first.Path == whole.Path) {
		return FirstWord
	}
	return Inner
}
