package list

import (
	"slices"
	"strings"

	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/redirector"
)

// reading is what a text would be taken for, as a query of its own.
type reading struct {
	kind     kind
	path     string // "" if it is refused
	ofFields bool   // the query is one of its several fields
}

// kind sorts texts by how surely they are queries.
type kind uint8

// All but the last could as well be a title or a header.
const (
	words  kind = iota // several, of which none is a query
	word               // one that is no query
	tld                // such as "host" or "name"
	handle             // in a known registry
	number             // with no "AS" before it
	plain              // a query, or something that was plainly meant as one
)

func (r *reader) read(text string) reading { return readingOf(text, r.Explain(text)) }

func readingOf(text string, e redirector.Explanation) reading {
	says := func(phrase string) bool {
		return slices.ContainsFunc(e.Description, func(line string) bool { return strings.HasPrefix(line, phrase) })
	}
	result := reading{plain, e.Path, says(pasted.OfItsFields)}
	switch {
	case says(pasted.NoQuery):
		result.kind = words
	case says(pasted.BareWord), e.Kind == "entity" && e.Location == "" && !strings.Contains(text, "/"): // such as "in-use"
		result.kind = word
	case e.Kind == "entity" && !strings.Contains(text, "/"):
		result.kind = handle
	case e.Kind == "domain" && e.Path != "" && !strings.ContainsAny(strings.TrimPrefix(e.Path, "/domain/"), "."):
		result.kind = tld
	case e.Kind == "autnum" && !strings.ContainsAny(text, "aA"):
		result.kind = number
	}
	return result
}
