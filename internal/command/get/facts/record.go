package facts

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"
	"unicode"
)

// record is the members that facts come from. Any record may have entities, and it may be one itself.
type record struct {
	entity
	ObjectClassName, LDHName, Name, Country text
	StartAddress, EndAddress                text
	StartAutnum, EndAutnum                  scalar
	Events                                  list[event]
	Status                                  list[text]
	Remarks                                 list[remark]
	Nameservers                             list[struct{ LDHName text }]
	SecureDNS                               list[secureDNS]

	levels [][]entity // those that have been read
}

type event struct{ EventAction, EventDate text }

type secureDNS struct {
	DelegationSigned scalar
	KeyData, DSData  list[key]
}

// key is a key or a DS record.
type key struct{ Algorithm, KeyTag, Digest, PublicKey scalar }

type remark struct {
	Title, Type text
	Description list[lines]
}

func parse(text []byte) *record {
	var r record
	_ = json.Unmarshal(text, &r)
	return &r
}

// isNumbers is true for a network and for an AS number. Some servers leave the class out.
func (r *record) isNumbers() bool {
	return r.ObjectClassName.is("ip network") || r.ObjectClassName.is("autnum") || r.StartAddress != "" || r.StartAutnum != ""
}

func (r *record) name() string {
	if r.isNumbers() {
		return string(r.Name)
	}
	return cmp.Or(hostName(r.LDHName), r.entity.name())
}

func hostName(name text) string { return strings.TrimSuffix(strings.ToLower(string(name)), ".") }

func (r *record) description() string {
	if !r.isNumbers() {
		return ""
	}
	firstLine := func(which func(remark) bool) string {
		if i := slices.IndexFunc(r.Remarks, which); i >= 0 {
			for _, line := range slices.Concat(r.Remarks[i].Description...) {
				if strings.ContainsFunc(string(line), unicode.IsLetter) {
					return string(line)
				}
			}
		}
		return ""
	}
	return cmp.Or(firstLine(func(m remark) bool { return m.Title.is("description") }), firstLine(remark.isPlain))
}

// isPlain is true for a remark that the network's holder has written. AFRINIC gives those the title "Remark".
// RIPE puts one of its own first, where an abuse contact has failed its validation.
func (m remark) isPlain() bool {
	all := slices.Concat(m.Description...)
	isOnAbuse := len(all) > 0 && strings.HasPrefix(string(all[0]), "Abuse contact for")
	return (m.Title == "" || m.Title.is("remark")) && m.Type == "" && !isOnAbuse
}

func (r *record) statuses() (statuses []string) {
	for _, status := range r.Status {
		statuses = append(statuses, string(status))
	}
	return statuses
}

func (r *record) nameservers() (names []string) {
	for _, server := range r.Nameservers {
		names = append(names, hostName(server.LDHName))
	}
	slices.Sort(names) // their order means nothing, and some registries shuffle it
	return names
}

func (r *record) dnssec() string {
	if len(r.SecureDNS) == 0 {
		return ""
	}
	s := r.SecureDNS[0]
	hasKey := slices.ContainsFunc(slices.Concat(s.KeyData, s.DSData), func(k key) bool { return k != key{} })
	if s.DelegationSigned == "" && hasKey {
		return "signed"
	}
	return map[scalar]string{"true": "signed", "false": "unsigned"}[s.DelegationSigned]
}

// abuse takes the address of an entity that has that role. Failing that, it takes one that is marked for abuse.
func (r *record) abuse() string {
	ofRole := withRole("abuse", entity.email)
	if address := cmp.Or(r.leastNested(ofRole), r.markedEmail(), ofRole(r.entity)); address != "" {
		return address
	}
	return r.leastNested(entity.markedEmail)
}

// level returns the entities at a depth, where 0 is the record's own.
func (r *record) level(depth int) []entity {
	if len(r.levels) == 0 {
		r.levels = append(r.levels, below([]entity{r.entity}))
	}
	for len(r.levels) <= depth {
		r.levels = append(r.levels, below(r.levels[len(r.levels)-1]))
	}
	return r.levels[depth]
}

func (r *record) leastNested(fact func(entity) string) string {
	const maxDepth = 8
	for depth := range maxDepth {
		if value := first(r.level(depth), fact); value != "" {
			return value
		}
	}
	return ""
}

// A time with no zone is taken as UTC. Each layout also reads fractions of a second.
var layouts = []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", time.DateOnly}

// day returns the day in UTC, as in 2027-03-01, of the first of some events that the record has.
func (r *record) day(actions ...string) string {
	for _, action := range actions {
		for _, e := range r.Events {
			if day := e.day(action); day != "" {
				return day
			}
		}
	}
	return ""
}

func (e event) day(action string) string {
	if !e.EventAction.is(action) {
		return ""
	}
	date := strings.Replace(strings.ToUpper(string(e.EventDate)), " ", "T", 1) // RFC 3339, 5.6
	for _, layout := range layouts {
		// Some servers write the year 1 for a date that they lack.
		if t, err := time.Parse(layout, date); err == nil && t.UTC().Year() > 1 && t.UTC().Year() <= 9999 {
			return t.UTC().Format(time.DateOnly)
		}
	}
	return ""
}
