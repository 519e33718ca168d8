package redirector

import (
	"net/http"
	"strings"
	"time"

	"rdap-redirector/internal/builtin"
	"rdap-redirector/internal/refusal"
	"rdap-redirector/internal/special"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// misses is every answer that a table's misses can have. They name no query, so
// they are built once for each table, and a miss costs no more than a hit.
type misses struct {
	table    *matcher.Table
	plain    [registry.ObjectTags + 1]*refusal.Refusal
	special  map[registry.Resource]*refusal.Refusal // by block
	unlisted map[string]*refusal.Refusal            // by TLD
}

func (r *Redirector) miss(table *matcher.Table, resource registry.Resource) *refusal.Refusal {
	m := r.misses.Load()
	if m == nil || m.table != table {
		m = newMisses(table, r.options.MissStatus)
		r.misses.Store(m)
	}
	kind := resource.Kind()
	if block := special.Find(resource); block != nil && m.special[block.Resource] != nil {
		return m.special[block.Resource]
	}
	if kind == registry.DNS {
		name := resource.String()
		if refusal := m.unlisted[name[strings.LastIndexByte(name, '.')+1:]]; refusal != nil {
			return refusal
		}
	}
	return m.plain[kind]
}

var missWords = [...]struct{ what, advice string }{
	registry.DNS: {"name", "Its TLD may offer only WHOIS: https://www.iana.org/domains/root/db names each registry."},
	registry.IPv4: {"address or prefix",
		"A prefix must lie within one registry's block; try a single address."},
	registry.IPv6: {"address or prefix",
		"A prefix must lie within one registry's block; try a single address."},
	registry.ASN:        {"AS number or range", "A range must lie with one registry; try a single number."},
	registry.ObjectTags: {"handle", "Only a handle that ends in a listed tag, such as -RIPE, names its registry; ask that registry directly."},
}

func newMisses(table *matcher.Table, status int) *misses {
	m := &misses{table: table, special: map[registry.Resource]*refusal.Refusal{}, unlisted: map[string]*refusal.Refusal{}}
	for _, kind := range registry.Kinds() {
		what := missWords[kind].what
		// The worst harm is a 404 that a client reads as "this name is free".
		caution := "No registry was asked, and the " + what + " may well be registered."
		published, loaded := table.Published(kind)
		if !loaded {
			m.plain[kind] = refusal.New(http.StatusServiceUnavailable, refusal.DataNotLoaded,
				"This service has not loaded IANA's "+kind.FileName()+", so it cannot tell which server holds this "+what+".",
				caution, "Try again shortly.")
			continue
		}
		dated := "The data is IANA's " + kind.FileName() + " of " + publicationDay(published) + "."
		noServer := func(advice string) *refusal.Refusal {
			return refusal.New(status, refusal.NoKnownServer, "No RDAP server is known for this "+what+".", caution, advice, dated)
		}
		m.plain[kind] = noServer(missWords[kind].advice)
		for _, block := range special.Blocks(kind) {
			m.special[block.Resource] = refusal.New(http.StatusNotFound, refusal.SpecialUse,
				"This "+what+" lies in "+block.Resource.String()+", which is set aside for "+block.Purpose+".",
				"No registry was asked: no public one holds it. If it is in use, ask whoever runs that network.", dated)
		}
		if kind == registry.DNS {
			for _, entry := range builtin.Unlisted().Entries {
				m.unlisted[entry.Resource.String()] = noServer("IANA lists no server for ." + entry.Resource.String() +
					", but one is reported at " + entry.Service.URL().String() + ". The operator can add it with --unlisted-tlds.")
			}
		}
	}
	return m
}

func publicationDay(published time.Time) string {
	if published.IsZero() {
		return "an unknown date"
	}
	return published.Format(time.DateOnly)
}
