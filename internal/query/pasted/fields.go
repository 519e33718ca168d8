package pasted

import (
	"regexp"
	"strings"
	"unicode"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/registry"
)

// This file is the one rule for a line of a list: of several fields, the one that is plainly a query.

const forms = "example.com, 192.0.2.0/24 or AS64496"

var (
	noQuery        = refusal.Malformed("The text holds several values, or words, and none is plainly a query.", forms)
	severalQueries = refusal.Malformed("The text holds several values that are queries, and it is not clear which is meant. Give one at a time.", forms)

	// Nothing between double quotes ends a field or starts a comment. "#1" is a number.
	commentForm = regexp.MustCompile(`^((?:"[^"]*"|[^"])*?)[\s\pZ]+#(?:\D|$)`)
	cellForm    = regexp.MustCompile(`(?:"[^"]*"|[^\t\n\r` + separators + `])+`)
	wordForm    = regexp.MustCompile(`(?:"[^"]*"|[^\s\pZ])+`)

	// A hosts file blocks a name by giving it one of these addresses.
	hostsForm    = regexp.MustCompile(`^(?:0\.0\.0\.0|127\.0\.0\.1|::1?)[\s,;]+([\d._-]*\pL)`)
	wholeAddress = regexp.MustCompile(`\d(?:\.\d+){3}|:.*:`)
	namedAS      = regexp.MustCompile(`(?i)as`)
)

// CellError matches what a spreadsheet shows in a cell that it cannot work out, such as #N/A or #REF!.
var CellError = regexp.MustCompile(`#(?:N/A\b|[A-Z/0]+[!?])`)

// DropComment cuts a line before a "#" that follows a space, unless that starts a CellError.
func DropComment(text string) string {
	if !strings.Contains(text, "#") {
		return text
	}
	masked := CellError.ReplaceAllStringFunc(text, func(cell string) string { return "_" + cell[1:] })
	if parts := commentForm.FindStringSubmatch(masked); parts != nil {
		return text[:len(parts[1])]
	}
	return text
}

func holdsSeveral(text string) bool {
	return strings.ContainsFunc(text, unicode.IsSpace) || strings.ContainsAny(text, separators)
}

// field is a part of a line, and how it reads alone.
type field struct {
	text string
	Reading
}

// fields parts a line into cells, and a cell into words unless it is one value, as a range is.
func (r *Reader) fields(line string) []field {
	var fields []field
	for _, cell := range cellForm.FindAllString(hostsForm.ReplaceAllString(line, "$1"), -1) {
		if reading, one := r.readValue(cell); one && strings.TrimSpace(cell) != "" {
			fields = append(fields, field{cell, reading})
			continue
		}
		for _, word := range wordForm.FindAllString(cell, -1) {
			reading, _ := r.readValue(word)
			fields = append(fields, field{word, reading})
		}
	}
	return fields
}

func (r *Reader) readFields(line string) Reading {
	fields := r.fields(line)
	if len(fields) == 1 { // the whole line may be in quotes
		fields = r.fields(DropComment(unwrap(line)))
	}
	var chosen Reading
	var chosenPath string
	for _, field := range fields {
		var q query.Query
		target, rawQuery, _ := strings.Cut(field.Target, "?")
		if field.Refusal != nil || r.Parser.Parse(&q, target, rawQuery) != nil {
			if text := unwrap(field.text); r.isMistyped(text) {
				return Reading{Refusal: refusal.Malformed("The field "+textfile.Printable(problems.Clip(text))+
					" looks like a query but is not valid, so no other field was taken in its place.", forms)}
			}
			continue
		}
		switch path := r.plainQuery(field.text, field.Reading, q); {
		case path == "", path == chosenPath:
		case chosenPath != "":
			return Reading{Refusal: severalQueries}
		default:
			chosen, chosenPath = field.Reading, path
			note := "Of its fields, only " + textfile.Printable(unwrap(field.text)) + " is plainly a query; the rest were ignored."
			chosen.Notes = append([]string{note}, chosen.Notes...)
		}
	}
	if chosenPath == "" {
		return Reading{Refusal: noQuery}
	}
	return chosen
}

var (
	addressShape = `\d{1,3}(?:\.\d{1,3}){3}(?:/[\d.]+| *- *\d{1,3}(?:\.\d{1,3}){3})?|[[:xdigit:]]{1,4}:[[:xdigit:]:]*:[[:xdigit:]:]*(?:/\d+)?`
	numberShape  = regexp.MustCompile(`^(?:` + addressShape + `|(?i:as)\d+)$`)
	clockOrMAC   = regexp.MustCompile(`^(?:[[:xdigit:]]{1,2}:)+[[:xdigit:]]{1,3}$`)
	nameShape    = regexp.MustCompile(`^[^\s/\\=:()\[\]{}<>]*[\pL\d][^\s/\\=:()\[\]{}<>]*\.([\pL\d-]+)\.*$`)
	webURL       = regexp.MustCompile(`^(?i)https?://[^/]*\.`)
)

// isMistyped reports whether a field that cannot be read has the shape of a name in a known TLD, an address, an AS number or a URL.
func (r *Reader) isMistyped(text string) bool {
	if name := nameShape.FindStringSubmatch(text); name != nil {
		if tld, err := registry.ParseName(name[1]); err == nil && r.IsTLD(tld.String()) {
			return !holdsSeveral(text)
		}
	}
	return numberShape.MatchString(text) && !clockOrMAC.MatchString(text) || webURL.MatchString(text) && !holdsSeveral(text)
}

// plainQuery returns the path that a field stands for, or "" if it could as well be a word, number, price or date.
func (r *Reader) plainQuery(field string, reading Reading, q query.Query) string {
	var plain bool
	switch name := q.Value; {
	case strings.Contains(field, "://"):
		plain = true
	case q.Kind == query.IP:
		plain = wholeAddress.MatchString(field)
	case q.Kind == query.Autnum:
		plain = namedAS.MatchString(field)
	case q.Kind != query.Entity && strings.Contains(name, "."):
		plain = r.IsTLD(suffix.LastLabel(name)) || reading.Host && strings.Contains(field, "@")
	}
	if !plain {
		return ""
	}
	if reading.Host {
		q.Value = r.Registered(&q)
	}
	return q.Path()
}
