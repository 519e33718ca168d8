package facts

import (
	"encoding/json"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// entity is RFC 9083, 5.1. What lies deeper is read only when it is needed.
type entity struct {
	Handle     text
	Roles      list[text]
	VCardArray list[json.RawMessage]
	JSContact  json.RawMessage `json:"jscontact_card"`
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

// first returns the fact of the first entity that gives it.
func first(entities []entity, fact func(entity) string) string {
	for _, e := range entities {
		if value := fact(e); value != "" {
			return value
		}
	}
	return ""
}

// withRole returns a fact that only an entity with a role gives.
func withRole(role string, fact func(entity) string) func(entity) string {
	return func(e entity) string {
		if !slices.ContainsFunc(e.Roles, func(r text) bool { return r.is(role) }) {
			return ""
		}
		return fact(e)
	}
}

// property is one line of a jCard (RFC 7095, 3.3), less its name.
type property struct {
	Type  list[text]
	Pref  json.RawMessage
	value text
}

// properties returns those of a name whose value is no placeholder, from either kind of card.
func (e entity) properties(name string) []property {
	return slices.DeleteFunc(append(e.fromJCard(name), e.fromJSContact(name)...), func(p property) bool { return placeholder.MatchString(string(p.value)) })
}

func (e entity) fromJCard(name string) (found []property) {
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
		if len(values) > 0 {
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
	if len(fns) > 0 && e.isOwnHandle(fns[0].value) {
		return ""
	}
	for _, name := range append(e.properties("org"), fns...) {
		if !e.isOwnHandle(name.value) && !orgHandle.MatchString(string(name.value)) {
			return string(name.value)
		}
	}
	return ""
}

var (
	orgHandle = regexp.MustCompile(`(?i)^ORG-[A-Z]*\d+-[A-Z]+$`)
	oneWord   = regexp.MustCompile(`^\pL[\pL\d]*$`)
)

// isOwnHandle is false for a word from which the handle was made, as AKAMAI is from Akamai.
// A maintainer may be spelt so too, but its card says that it is an individual.
func (e entity) isOwnHandle(value text) bool {
	if !value.is(string(e.Handle)) {
		return false
	}
	var kind text
	if kinds := e.properties("kind"); len(kinds) > 0 {
		kind = kinds[0].value
	}
	spelt := value != e.Handle || kind.is("org") && !strings.ContainsAny(string(value), "0123456789")
	return !spelt || kind.is("individual") || !oneWord.MatchString(string(value))
}

// emails returns an entity's addresses, the best first. That is one that is marked for abuse, and then one that is marked as preferred.
func (e entity) emails() []property {
	addresses := e.properties("email")
	for i := range addresses {
		addresses[i].value = text(strings.TrimPrefix(string(addresses[i].value), "mailto:"))
	}
	for _, uri := range e.properties("contact-uri") { // RFC 8605
		if link, err := url.Parse(string(uri.value)); err == nil && link.Scheme == "mailto" {
			address, _ := url.PathUnescape(link.Opaque)
			uri.value = toText(address)
			addresses = append(addresses, uri)
		}
	}
	addresses = slices.DeleteFunc(addresses, func(p property) bool {
		return !strings.Contains(string(p.value), "@") || strings.Contains(string(p.value), " ")
	})
	slices.SortStableFunc(addresses, func(a, b property) int { return a.rank() - b.rank() })
	return addresses
}

func (e entity) email() string {
	if addresses := e.emails(); len(addresses) > 0 {
		return string(addresses[0].value)
	}
	return ""
}

func (e entity) markedEmail() string {
	if addresses := e.emails(); len(addresses) > 0 && addresses[0].isForAbuse() {
		return string(addresses[0].value)
	}
	return ""
}

func (p property) isForAbuse() bool {
	return slices.ContainsFunc(p.Type, func(t text) bool { return t.is("abuse") })
}

// rank is lowest for the best address. pref runs from 1 to 100 (RFC 6350, 5.3).
func (p property) rank() int {
	var pref int
	if json.Unmarshal([]byte(strings.Trim(string(p.Pref), `"`)), &pref) != nil || pref < 1 || pref > 100 {
		pref = 101
	}
	if p.isForAbuse() {
		return pref
	}
	return 1000 + pref
}
