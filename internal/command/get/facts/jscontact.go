package facts

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
)

// jsContact is what facts need of a card in JSContact (RFC 9553), which some registries give in place of a jCard.
type jsContact struct {
	Kind                         text
	Name                         struct{ Full text }
	Organizations, Emails, Links map[string]jsContactItem
}

// jsContactItem has one of Name, Address and URI.
type jsContactItem struct {
	Name, Address, URI text
	Kind, Label        text
	Pref               json.RawMessage
}

// fromJSContact returns what the same entity's jCard would have under a name (RFC 9555).
func (e entity) fromJSContact(name string) (found []property) {
	var card jsContact
	_ = json.Unmarshal(e.JSContact, &card)
	items := map[string]map[string]jsContactItem{"org": card.Organizations, "email": card.Emails, "contact-uri": card.Links}[name]
	for _, id := range slices.Sorted(maps.Keys(items))[:min(len(items), maxItems)] {
		if item := items[id]; name != "contact-uri" || item.Kind.is("contact") {
			found = append(found, property{Type: list[text]{item.Label}, Pref: item.Pref, value: cmp.Or(item.Address, item.URI, item.Name)})
		}
	}
	if value := map[string]text{"fn": card.Name.Full, "kind": card.Kind}[name]; value != "" {
		found = append(found, property{value: value})
	}
	return found
}
