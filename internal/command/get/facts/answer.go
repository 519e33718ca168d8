package facts

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
)

// This file reads what is no fact, but may change how a row is to be understood.

// Said returns the title and description of an error (RFC 9083, 6), on one short line.
func Said(body []byte) string {
	var e struct {
		Title       text
		Description list[text]
	}
	_ = json.Unmarshal(body, &e)
	var parts []string
	for _, part := range append(list[text]{e.Title}, e.Description...) {
		if part != "" && !slices.ContainsFunc(parts, part.is) {
			parts = append(parts, string(part))
		}
	}
	const longest = 200
	said := strings.Join(parts, " ")
	if e.Title != "" && len(parts) > 1 {
		said = strings.TrimRight(parts[0], ".:") + ": " + strings.Join(parts[1:], " ")
	}
	if len(said) > longest {
		return strings.ToValidUTF8(said[:longest], "") + "…"
	}
	return said
}

// SearchResults counts those of a search's answer. Some servers answer with the one record that they have found.
func SearchResults(body []byte) (count int) {
	var members map[string]json.RawMessage
	_ = json.Unmarshal(body, &members)
	hasList := false
	for name, value := range members {
		if strings.HasSuffix(strings.ToLower(name), "searchresults") {
			var results []struct{}
			if json.Unmarshal(value, &results) != nil && value[0] == '{' { // one that lacks its brackets
				count++
			}
			count, hasList = count+len(results), true
		}
	}
	if r := parse(body); !hasList && (r.isNumbers() || cmp.Or(r.ObjectClassName, r.Handle, r.LDHName) != "") {
		return 1
	}
	return count
}
