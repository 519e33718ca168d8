package redirector

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/query/special"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// misses is the answers that one table's misses have had. They name no query, so
// each is built once.
type misses struct {
	table *matcher.Table
	built sync.Map // from missCause to *refusal.Refusal
}

// missCause is all that a miss's answer depends on, beside the table.
type missCause struct {
	kind     registry.Kind
	tld      string         // "" unless the resource is a name in a known TLD
	zone     *matcher.Match // the entry that says that there is no server
	special  *special.Block
	unlisted *matcher.Match // the server that --unlisted-tlds would give
	inner    netip.Addr     // the IPv4 address inside an IPv6 one
	certain  bool           // that inner is the one
	relayed  bool
}

// miss answers a decision that found no entry, or one with no server.
func (r *Redirector) miss(d *decision) *refusal.Refusal {
	cause := missCause{kind: d.Resource.Kind(), zone: d.match, relayed: d.relayed}
	if cause.zone == nil {
		cause.special = special.Find(d.Resource)
	}
	if cause.kind == registry.IPv6 {
		if cause.inner, cause.certain = special.EmbeddedIPv4(d.Resource.Prefix()); cause.inner.IsValid() {
			return r.explainMiss(d.table, cause) // these are too many to keep
		}
	}
	if cause.kind == registry.DNS && cause.special == nil {
		cause.tld = suffix.LastLabel(d.Resource.String())
		if match := winner(unlistedTable(), &d.Query); cause.zone == nil && match != nil && match.Service != nil {
			cause.unlisted = match
		}
	}
	m := r.misses.Load()
	if m == nil || m.table != d.table {
		m = &misses{table: d.table}
		r.misses.Store(m)
	}
	if refused := m.find(cause); refused != nil {
		return refused
	}
	// A stranger's label must not become a key, nor keep its request in memory.
	if cause.tld = strings.Clone(cause.tld); cause.tld != "" && !inRootZone(d.table, cause.tld) {
		cause.tld = ""
	}
	refused := m.find(cause)
	if refused == nil {
		refused = r.explainMiss(d.table, cause)
		m.built.Store(cause, refused)
	}
	return refused
}

func (m *misses) find(cause missCause) *refusal.Refusal {
	found, _ := m.built.Load(cause)
	refused, _ := found.(*refusal.Refusal)
	return refused
}

// inRootZone asks IANA's file too, which is newer than the built-in list of suffixes.
func inRootZone(table *matcher.Table, label string) bool {
	if suffix.IsTLD(label) {
		return true
	}
	name, err := registry.ParseName(label)
	return err == nil && slices.ContainsFunc(table.Matches(name), func(m *matcher.Match) bool {
		return m.Source == matcher.IANA && m.Entry == label
	})
}

var missWords = [...]struct{ what, advice string }{
	registry.DNS:        {"name", "Its last label is no known TLD: check the spelling."},
	registry.IPv4:       {"address or prefix", "A prefix must lie within one registry's block; try a single address."},
	registry.IPv6:       {"address or prefix", "A prefix must lie within one registry's block; try a single address."},
	registry.ASN:        {"AS number or range", "A range must lie with one registry; try a single number."},
	registry.ObjectTags: {"handle", "Only a handle that ends in a listed tag, such as -RIPE, names its registry; ask that registry directly."},
}

func (r *Redirector) explainMiss(table *matcher.Table, cause missCause) *refusal.Refusal {
	what, file := missWords[cause.kind].what, cause.kind.FileName()
	// The worst harm is a 404 that a client reads as "this name is free".
	caution := "No registry was asked, and the " + what + " may well be registered."
	published, loaded := table.Published(cause.kind)
	if !loaded && cause.zone == nil {
		return refusal.New(http.StatusServiceUnavailable, refusal.DataNotLoaded,
			"This service has not loaded IANA's "+file+", so it cannot tell which server holds this "+what+".",
			caution, "Try again shortly.")
	}
	status, reason := r.options.MissStatus, refusal.NoKnownServer
	lines := []string{"No RDAP server is known for this " + what + ".", caution}
	switch {
	case cause.special != nil:
		status, reason = http.StatusNotFound, refusal.SpecialUse
		lines = []string{
			"This " + what + " lies in " + cause.special.Resource.String() + ", which is set aside for " + cause.special.Purpose + ".",
			"No registry was asked: no public one holds it. If it is in use, ask whoever runs that network.",
		}
	case cause.zone != nil:
		lines = append(lines, "It matches "+describeEntry(cause.zone)+", which says that its registry has no known RDAP server.")
	case cause.unlisted != nil:
		lines = append(lines, "IANA lists no server for ."+cause.unlisted.Entry+", but one is reported at "+
			cause.unlisted.Service.URL().String()+". The operator can add it with --unlisted-tlds.")
	case cause.tld == "":
		lines = append(lines, missWords[cause.kind].advice)
	}
	var page string
	switch {
	case cause.tld != "":
		page = "https://www.iana.org/domains/root/db/" + cause.tld + ".html"
		lines = append(lines, "The TLD's own page names its WHOIS server and its registry: "+page)
	case cause.certain:
		lines = append(lines, "It stands for the IPv4 address "+cause.inner.String()+"; look that up instead.")
	case cause.inner.IsValid():
		lines = append(lines, "If that network translates with a /96 prefix, it stands for the IPv4 address "+cause.inner.String()+".")
	}
	if loaded {
		lines = append(lines, "The data is IANA's "+file+" of "+publicationDay(published)+".")
	}
	if cause.relayed { // there, only a registry may say "not found"
		status = http.StatusNotImplemented
	}
	return refusal.New(status, reason, lines...).WithHelp(page)
}

func publicationDay(published time.Time) string {
	if published.IsZero() {
		return "an unknown date"
	}
	return published.Format(time.DateOnly)
}
