// Package relay answers an HTTP client that cannot follow a redirect with the record itself.
package relay

import (
	"context"
	"net/http"
	"net/url"
	"strconv"

	"rdap-redirector/internal/freshness"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/sharedbody"
	"rdap-redirector/redirector"
)

// Relay is safe for concurrent use.
type Relay struct {
	Records *records.Getter
	Observe func(host, outcome, cache string) // sees every answer; may be nil
}

// Headers lists the request headers that a Relay reads.
func Headers() []string { return []string{"Cache-Control"} }

// outcomes are the verdicts, as the metrics spell them.
var outcomes = [...]string{
	outbound.Record: "record", outbound.NotFound: "not-found", outbound.Unproven: "not-found", outbound.Limited: "limited", outbound.Refused: "refused",
	outbound.NotRDAP: "failed", outbound.Failed: "failed", outbound.TimedOut: "timeout", outbound.NotAsked: "paced", outbound.NoRoom: "paced",
}

// Serve answers a query with what the given URL holds. It is a redirector.Options.Relay.
func (r *Relay) Serve(w http.ResponseWriter, request *http.Request, location string) redirector.Outcome {
	target := query.TargetFrom(request.Context())
	target.URL = location
	client := records.Client{
		Renew: freshness.WantsNew(request.Header),
		Watch: func() (context.Context, func()) { return watchClient(w, request) },
	}
	res, origin, meaning := get(r.Records.Visit(client, target), target)
	if res.IsLarge() {
		res = r.Records.Hold(res)
	}
	if decided, err := url.Parse(location); err == nil && r.Observe != nil {
		r.Observe(outbound.Host(decided), outcomes[res.Verdict], string(origin))
	}

	a := answerTo(res, target, meaning)
	w.Header().Set("Content-Length", strconv.Itoa(len(a.body)))
	a.describe(w.Header(), r.Records.Since(res), origin, client.Renew)
	w.WriteHeader(a.status)
	if res.IsLarge() {
		sharedbody.Send(w, request, a.body, func() { r.Records.Release(res) })
	} else if request.Method != http.MethodHead {
		_, _ = w.Write(a.body) // a client that has left needs no answer
	}
	return redirector.Outcome{Status: a.status, Reason: redirector.Reason(a.reason)}
}

// get returns the registry's result, or the registrar's if that is asked for and there is a link to it.
// meaning is what a failure would say of the name.
func get(visit *records.Visit, target query.Target) (res *records.Result, origin records.Origin, meaning string) {
	registry, origin := visit.Registry()
	if target.RegistryPath == "" || registry.Verdict != outbound.Record {
		return registry, origin, caution
	}
	meaning = "The name is registered, and only the registrar's record is lacking. The registry's record can still be had at " + target.RegistryPath
	switch link, failure := visit.Link(registry); {
	case failure != nil:
		return failure, origin, meaning
	case link == nil:
		return registry, origin, caution
	default:
		res, origin = visit.Registrar(link, origin != records.Cached && outbound.Host(link) == registry.Server)
		return res, origin, meaning
	}
}
