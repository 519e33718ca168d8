// Package facts reads the facts that people ask of a record (RFC 9083). A fact is the
// record's own word, or else it is empty. The package knows no server by name.
package facts

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Fact is the declaration of one, from which every output follows.
type Fact struct {
	Name   string
	IsList bool
	read   func(*record) []string
}

// All are the facts, in the order in which they are shown.
var All = []Fact{
	one(Name, (*record).name),
	one("description", (*record).description),
	one("range", (*record).numberRange),
	one("country", func(r *record) string { return string(r.Country) }),
	one("registered", func(r *record) string { return r.day("registration") }),
	one("changed", func(r *record) string { return r.day("last changed", "last update") }),
	// The last two events are reported of .is and .kg.
	one(Expires, func(r *record) string {
		return r.day("expiration", "registrar expiration", "soft expiration", "record expires")
	}),
	one(RegistrarExpires, func(r *record) string { return r.day("registrar expiration") }),
	many(Status, (*record).statuses),
	one("registrar", func(r *record) string { return r.leastNested(withRole("registrar", entity.name)) }),
	one("holder", func(r *record) string { return first(r.level(0), withRole("registrant", entity.name)) }),
	one("abuse", (*record).abuse),
	many("nameservers", (*record).nameservers),
	one("dnssec", (*record).dnssec),
}

// The facts that other code asks for.
const (
	Name             = "name"
	Expires          = "expires"
	RegistrarExpires = "registrar_expires"
	Status           = "status"
)

func one(name string, read func(*record) string) Fact {
	return Fact{Name: name, read: func(r *record) []string { return []string{read(r)} }}
}

func many(name string, read func(*record) []string) Fact { return Fact{name, true, read} }

// maxValues bounds a fact that is a list.
const maxValues = 32

// Facts has the values of those that are not empty, by name. They are all printable, and of bounded length.
type Facts map[string][]string

// Read takes any bytes. What has an odd shape gives no fact, and does not disturb the others.
func Read(text []byte) Facts {
	r, f := parse(text), Facts{}
	for _, fact := range All {
		if values := slices.DeleteFunc(fact.read(r), func(value string) bool { return value == "" }); len(values) > 0 {
			f[fact.Name] = values[:min(len(values), maxValues)]
		}
	}
	return f
}

// Text returns a fact, with commas between the values of a list.
func (f Facts) Text(name string) string { return strings.Join(f[name], ", ") }

// WithRegistrars fills the facts that are empty from those of the registrar's record.
func (f Facts) WithRegistrars(registrars Facts) Facts {
	both := Facts{}
	maps.Copy(both, registrars)
	maps.Copy(both, f)
	if day := cmp.Or(both.Text(RegistrarExpires), registrars.Text(Expires)); day != "" {
		both[RegistrarExpires] = []string{day}
	}
	return both
}
