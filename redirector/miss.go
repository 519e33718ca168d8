package redirector

import (
	"cmp"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/query/special"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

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

const inNoBlock = "It lies in no block that is listed for a registry: check it for a typing mistake."

var missWords = [...]struct{ what, advice string }{
	registry.DNS:        {"name", "Its last label is no known TLD: check the spelling."},
	registry.IPv4:       {"address or prefix", inNoBlock},
	registry.IPv6:       {"address or prefix", inNoBlock},
	registry.ASN:        {"AS number or range", inNoBlock},
	registry.ObjectTags: {"handle", "Only a handle that ends in a listed tag, such as -RIPE, names its registry; ask that registry directly."},
}

// miss answers a decision that found no entry, or one with no server.
func (r *Redirector) miss(d *decision) *refusal.Refusal {
	kind := d.Resource.Kind()
	what := missWords[kind].what
	// The worst harm is a 404 that a client reads as "this name is free".
	caution := "No registry was asked, and the " + what + " may well be registered."
	address := addressAsName(d)
	if address != "" {
		caution = "No registry was asked, as this is an IP address and no name. Ask for " + r.BasePath() + "/ip/" + address + " instead."
	}
	published, loaded := d.table.Published(kind)
	if !loaded && d.match == nil {
		return r.notLoaded(matcher.IANA, "Try again shortly.",
			"This service has not loaded IANA's "+kind.FileName()+", so it cannot tell which server holds this "+what+".", cmp.Or(setAside(d), caution))
	}

	if layer := d.awaitedLayer(); layer != 0 {
		return r.layerNotLoaded(d, layer, caution)
	}

	status, reason := r.options.MissStatus, refusal.NoKnownServer
	lines := []string{"No RDAP server is known for this " + what + ".", caution}
	page := tldPage(d)
	reserved := setAside(d)
	unlisted := winner(unlistedTable(), &d.Query)
	switch {
	case d.match != nil:
		lines = append(lines, "It matches "+describeEntry(d.match)+", which says that its registry has no known RDAP server.")
	case reserved != "":
		status, reason = http.StatusNotFound, refusal.SpecialUse
		lines = []string{
			reserved,
			"No registry was asked: no public one holds it. If it is in use, ask whoever runs that network.",
		}
		page = ""
	case unlisted != nil && unlisted.Service != nil:
		lines = append(lines, "IANA lists no server for ."+unlisted.Entry+", but one is reported at "+
			unlisted.Service.URL().String()+". The operator can add it with --unlisted-tlds.")
	case d.Resource.Prefix().IsValid() && !d.Resource.Prefix().IsSingleIP():
		lines = append(lines, "A prefix must lie within one registry's block, and this one spans several or lies outside them all; try a single address.")
	case page == "" && address == "":
		lines = append(lines, missWords[kind].advice)
	}

	switch inner, certain := special.EmbeddedIPv4(d.Resource.Prefix()); {
	case page != "":
		lines = append(lines, "The TLD's own page names its WHOIS server and its registry: "+page)
	case certain:
		lines = append(lines, "It stands for the IPv4 address "+inner.String()+"; look that up instead.")
	case inner.IsValid():
		lines = append(lines, "If that network translates with a /96 prefix, it stands for the IPv4 address "+inner.String()+".")
	}
	if loaded {
		lines = append(lines, "The data is IANA's "+kind.FileName()+" of "+publicationDay(published)+".")
	}
	if d.relayed { // there, only a registry may say "not found"
		status = http.StatusNotImplemented
	}
	return &refusal.Refusal{Status: status, Reason: reason, Description: lines, Help: page}
}

// addressAsName returns the address in a query such as /domain/193.0.0.1, or "".
func addressAsName(d *decision) string {
	if d.Resource.Kind() != registry.DNS {
		return ""
	}
	if _, err := netip.ParseAddr(d.Resource.String()); err != nil {
		return ""
	}
	return d.Resource.String()
}

// setAside says that a query is for something private or reserved, or is "". The
// three example domains are left out, because they are registered like any other.
func setAside(d *decision) string {
	block := special.Find(d.Resource)
	if block == nil || strings.HasPrefix(block.Resource.String(), "example.") {
		return ""
	}
	return "This " + missWords[d.Resource.Kind()].what + " lies in " + block.Resource.String() + ", which is set aside for " + block.Purpose + "."
}

func (r *Redirector) layerNotLoaded(d *decision, layer matcher.Source, caution string) *refusal.Refusal {
	return r.notLoaded(layer, "Try again shortly. If it lasts, /status gives the cause.",
		"This service has not loaded the operator's "+layer.String()+", which may know the server for this "+missWords[d.Resource.Kind()].what+".",
		cmp.Or(setAside(d), caution))
}

// notLoaded ends a description with the advice to wait, unless waiting cannot help.
func (r *Redirector) notLoaded(layer matcher.Source, wait string, description ...string) *refusal.Refusal {
	refused := refusal.New(http.StatusServiceUnavailable, refusal.DataNotLoaded, append(description, wait)...)
	if r.data.NeverLoads != nil && r.data.NeverLoads(layer) {
		refused.Lasting = true
		refused.Description[len(description)] = "That data can never load: its source is a URL, there is no cached copy, and --offline forbids a download."
	}
	return refused
}

// awaitedLayer returns a missing override or supplement that might have named another server, or 0.
func (d *decision) awaitedLayer() matcher.Source {
	// No entry of another layer beats an override's, unless that is the catch-all tag.
	if d.match != nil && d.match.Source == matcher.Override && (d.match.Entry != "" || d.Resource.Kind() != registry.ObjectTags) {
		return 0
	}
	beatsSupplement := d.match != nil && d.match.Source == matcher.RIRStats
	for _, layer := range d.missing {
		if layer == matcher.Override || layer == matcher.Supplement && !beatsSupplement {
			return layer
		}
	}
	return 0
}

// ownSpace answers a decision whose entry leads back here (RFC 9110, 15.5.20).
func (r *Redirector) ownSpace(d *decision) *refusal.Refusal {
	return refusal.New(http.StatusMisdirectedRequest, refusal.OwnSpace,
		"The registry at this service's own base URL, "+d.match.Service.URL().String()+", answers for this "+missWords[d.Resource.Kind()].what+
			", which may well be registered. A redirect would loop.",
		r.describeMatch(d), "The operator should pass such queries to that registry's own server.")
}

// tldPage returns IANA's page on a name's TLD, or "" if there is no such TLD.
func tldPage(d *decision) string {
	tld := suffix.LastLabel(d.Resource.String())
	if d.Resource.Kind() != registry.DNS || !inRootZone(d.table, tld) {
		return ""
	}
	return "https://www.iana.org/domains/root/db/" + tld + ".html"
}

func publicationDay(published time.Time) string {
	if published.IsZero() {
		return "an unknown date"
	}
	return published.Format(time.DateOnly)
}
