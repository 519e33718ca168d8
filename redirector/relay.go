package redirector

import (
	"net/http"
	"strings"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
)

const relayPath = "/relay"

// relay hands a decided query to Options.Relay.
func (r *Redirector) relay(w http.ResponseWriter, request *http.Request, d *decision) Outcome {
	target := r.target(d)
	if d.related {
		target.RegistryPath = r.options.BasePath + relayPath + "/" + d.Head + d.Value
	}
	setCommon(w.Header())
	w.Header()["Redirector-Source"] = sourceValues[d.match.Source]
	outcome := r.options.Relay(w, request.WithContext(target.Into(request.Context())), target.URL)
	outcome.Kind, outcome.Source = Kind(d.Kind), d.match.Source
	return outcome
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
		target.InsteadOf404 = layerNotLoaded(d, layer, notHere)
	} else if zone := r.bypassedZone(d); zone != nil && strings.Contains(zone.Entry, ".") {
		target.InsteadOf404 = refusal.New(http.StatusNotImplemented, refusal.NoKnownServer, notHere, describeBypass(zone, d))
	}
	return target
}
