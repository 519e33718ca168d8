package redirector

import (
	"net/http"
	"strings"

	typed "rdap-redirector/internal/decision"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/registry"
)

// This file is the decision as whoever fetches a record needs it.

// decider gives the rest of the module that decision, through typed.Of, and exports nothing.
type decider = typed.Access

var helpHasNoRecord = refusal.Malformed("Help is no record of any registry.", "example.com, 192.0.2.0/24 or AS64496")

// decideToFetch decides pasted text as the relay decides a path.
func (r *Redirector) decideToFetch(text string) typed.Decision {
	d, _ := r.decideText(strings.TrimSpace(text), way{secure: true, relayed: true, wildcardIsHost: true})
	switch {
	case !d.isUnderstood():
		return typed.Decision{Refusal: d.refusal}
	case d.Kind == query.Help:
		return typed.Decision{Refusal: helpHasNoRecord}
	}
	kind := d.Resource.Kind()
	result := typed.Decision{Path: "/" + d.Path(), IsNumber: kind != registry.DNS && kind != registry.ObjectTags, Refusal: d.refusal}
	if d.refusal == nil {
		result.Target = r.target(&d)
	}
	if d.refusal == nil && result.IsNumber && setAside(&d) != "" {
		result.Target.SetAside = setAside(&d) + " No record can say who uses it."
	}
	return result
}

// target returns the URL to ask for a decision that has a server, and what a 404 from there would mean.
func (r *Redirector) target(d *decision) query.Target {
	target := query.Target{URL: d.url(d.base), Search: d.Kind.IsSearch()}
	if d.Kind == query.Domain {
		target.Domain = d.Value
	}
	if name := registered(d.table, &d.Query); name != d.Value {
		target.RegisteredDomain = name
	}
	notHere := d.base.Host() + " does not hold this " + missWords[d.Resource.Kind()].what + ", which may well be registered."
	if layer := d.awaitedLayer(); layer != 0 {
		target.InsteadOf404 = r.layerNotLoaded(d, layer, notHere)
	} else if zone := r.bypassedZone(d); zone != nil && strings.Contains(zone.Entry, ".") {
		target.InsteadOf404 = refusal.New(http.StatusNotImplemented, refusal.NoKnownServer, notHere, describeBypass(zone, d))
	}
	return target
}
