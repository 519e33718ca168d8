// Package facts reads the six facts that people ask of a record (RFC 9083). A fact that the
// record does not plainly give is empty. It knows no server by name, and reads no remarks.
package facts

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"
)

// Facts are all printable, and of bounded length.
type Facts struct {
	Registered, Expires      string // days in UTC, as in 2027-03-01
	Status                   []string
	Registrar, Holder, Abuse string
}

type event struct{ EventAction, EventDate text }

// Read takes any bytes. What has an odd shape gives no fact, and does not disturb the others.
func Read(record []byte) Facts {
	var top struct {
		Events   list[event]
		Status   list[text]
		Entities list[entity]
	}
	_ = json.Unmarshal(record, &top)
	f := Facts{
		Registered: day(top.Events, "registration"),
		Expires:    cmp.Or(day(top.Events, "expiration"), day(top.Events, "registrar expiration")),
		Holder:     first(top.Entities, "registrant", entity.name),
	}
	const maxStatuses, maxDepth = 32, 8
	for _, status := range top.Status {
		if status != "" && len(f.Status) < maxStatuses {
			f.Status = append(f.Status, string(status))
		}
	}
	level := top.Entities
	for range maxDepth {
		f.Registrar = cmp.Or(f.Registrar, first(level, "registrar", entity.name))
		f.Abuse = cmp.Or(f.Abuse, first(level, "abuse", entity.email))
		level = below(level)
	}
	return f
}

// Or fills the facts that are empty from others.
func (f Facts) Or(other Facts) Facts {
	if len(f.Status) == 0 {
		f.Status = other.Status
	}
	return Facts{
		cmp.Or(f.Registered, other.Registered), cmp.Or(f.Expires, other.Expires), f.Status,
		cmp.Or(f.Registrar, other.Registrar), cmp.Or(f.Holder, other.Holder), cmp.Or(f.Abuse, other.Abuse),
	}
}

// first returns the fact of the first entity that has a role, and gives that fact.
func first(entities []entity, role string, fact func(entity) string) string {
	for _, e := range entities {
		if !slices.ContainsFunc(e.Roles, func(r text) bool { return r.is(role) }) {
			continue
		}
		if value := fact(e); value != "" {
			return value
		}
	}
	return ""
}

// A time with no zone is taken as UTC. Each layout also reads fractions of a second.
var layouts = []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", time.DateOnly}

func day(events []event, action string) string {
	for _, e := range events {
		if !e.EventAction.is(action) {
			continue
		}
		date := strings.Replace(strings.ToUpper(string(e.EventDate)), " ", "T", 1) // RFC 3339, 5.6
		for _, layout := range layouts {
			// Some servers write the year 1 for a date that they lack.
			if t, err := time.Parse(layout, date); err == nil && t.UTC().Year() > 1 && t.UTC().Year() <= 9999 {
				return t.UTC().Format(time.DateOnly)
			}
		}
	}
	return ""
}
