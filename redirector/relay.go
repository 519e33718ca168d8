package redirector

import (
	"net/http"
	"strings"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
)

const relayPath = "/relay"

// relay hands a decided query to Options.Relay, with what we know of that server's 404.
func (r *Redirector) relay(w http.ResponseWriter, request *http.Request, d *decision) Outcome {
	known := query.Relayed{Search: d.Kind.IsSearch()}
	if d.related {
		known.RegistryPath = r.options.BasePath + relayPath + "/" + d.Head + d.Value
	}
	if name := registered(d.table, &d.Query); name != d.Value {
		known.RegisteredDomain = name
	}
	if zone := r.bypassedZone(d); zone != nil && strings.Contains(zone.Entry, ".") {
		known.InsteadOf404 = refusal.New(http.StatusNotImplemented, refusal.NoKnownServer,
			d.base.Host()+" does not hold this name, which may well be registered.", describeBypass(zone, d))
	}

	setCommon(w.Header())
	w.Header()["Redirector-Source"] = sourceValues[d.match.Source]
	outcome := r.options.Relay(w, request.WithContext(known.Into(request.Context())), d.url(d.base))
	outcome.Kind, outcome.Source = Kind(d.Kind), d.match.Source
	return outcome
}
