package redirector

import (
	"net/http"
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
