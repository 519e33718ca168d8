package facts

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
)

// entity is RFC 9083, 5.1. What lies deeper is read only when it is needed.
type entity struct {
	Handle     text
	Roles      list[text]
	VCardArray list[json.RawMessage]
	Entities   json.RawMessage
}

// below returns the entities that are nested in some, up to maxItems.
func below(entities []entity) (nested []entity) {
	for _, e := range entities {
		var own list[entity]
		_ = json.Unmarshal(e.Entities, &own)
		nested = append(nested, own[:min(len(own), maxItems-len(nested))]...)
	}
	return nested
}

// property is one line of a jCard (RFC 7095, 3.3), less its name.
type property struct {
	Type  list[text]
	Pref  json.RawMessage
	value text
}

// properties returns those of a name whose value is no placeholder.
func (e entity) properties(name string) (found []property) {
	if len(e.VCardArray) < 2 {
		return nil
	}
	var card list[list[json.RawMessage]]
	_ = json.Unmarshal(e.VCardArray[1], &card)
	for _, parts := range card {
		var label text
		if len(parts) < 4 || json.Unmarshal(parts[0], &label) != nil || !label.is(name) {
			continue
		}
		var p property
		var values list[text] // an org may list its units after its name
		_, _ = json.Unmarshal(parts[1], &p), json.Unmarshal(parts[3], &values)
		if len(values) > 0 && !placeholder.MatchString(string(values[0])) {
			p.value = values[0]
			found = append(found, p)
		}
	}
	return found
}

// placeholder matches what stands in for a value that is withheld. A privacy service's own name is none.
var placeholder = regexp.MustCompile(`(?i)redacted|^[^\pL\pN]*(?:|n/?a|none|null|unknown|placeholder|hidden|private|private (?:person|registration)|` +
	`registration private|not (?:disclosed|available|applicable|shown)\b.*|undisclosed|non-public data|data protected\b.*|gdpr (?:masked|protected)|` +
	`statutory masking enabled|withheld(?: for privacy(?: purposes)?)?)[^\pL\pN]*$`)

// name is empty for an entity whose fn is only its handle, as a maintainer's is. Its org is then a handle too.
func (e entity) name() string {
	fns := e.properties("fn")
	if len(fns) > 0 && fns[0].value.is(string(e.Handle)) {
		return ""
	}
	if names := append(e.properties("org"), fns...); len(names) > 0 {
		return string(names[0].value)
	}
	return ""
}

// email prefers the address that is marked as for abuse, and then the one that is marked as preferred.
func (e entity) email() string {
	addresses := slices.DeleteFunc(e.properties("email"), func(p property) bool {
		return !strings.Contains(string(p.value), "@") || strings.Contains(string(p.value), " ")
	})
	if len(addresses) == 0 {
		return ""
	}
	best := slices.MinFunc(addresses, func(a, b property) int { return a.rank() - b.rank() })
	return strings.TrimPrefix(string(best.value), "mailto:")
}

// rank is lowest for the best address. pref runs from 1 to 100 (RFC 6350, 5.3).
func (p property) rank() int {
	var pref int
	if json.Unmarshal([]byte(strings.Trim(string(p.Pref), `"`)), &pref) != nil || pref < 1 || pref > 100 {
		pref = 101
	}
	if slices.ContainsFunc(p.Type, func(t text) bool { return t.is("abuse") }) {
		return pref
	}
	return 1000 + pref
}
