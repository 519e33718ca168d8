package redirector

import (
	"sync"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// unlistedTable tells what --unlisted-tlds would do.
var unlistedTable = sync.OnceValue(func() *matcher.Table {
	return matcher.New([]matcher.Layer{{Source: matcher.Unlisted, File: builtin.Unlisted()}}, nil)
})

// advise says where a name's answer may mislead, and what would give a better one.
func (r *Redirector) advise(e *Explanation, d *decision) {
	if d.Kind == query.Help || d.Resource.Kind() != registry.DNS || d.refusal != nil && d.refusal.Reason == refusal.SpecialUse {
		return
	}
	say := func(line string) { e.Description = append(e.Description, line) }
	if name := r.registered(d); name != d.Value {
		e.RegisteredDomain = name
		say("A registry is unlikely to hold this name, so its 404 would prove nothing. The registered domain is " + name + ".")
	} else if d.Kind == query.Domain && d.Value != d.Resource.String() {
		say("It stands for its registered domain, " + d.Value + ".")
	}

	if zone := r.bypassedZone(d); zone != nil && d.refusal == nil && d.match.Source != matcher.Override {
		say(describeBypass(zone, d))
	}
}

// bypassedZone returns the built-in zone that holds a name, if a wider entry sends the name to another server.
// With no match at all there is none: the miss itself names the zone's server.
func (r *Redirector) bypassedZone(d *decision) *matcher.Match {
	zone := winner(unlistedTable(), &d.Query)
	if zone == nil || d.match == nil || d.match == r.tldServer || len(zone.Entry) <= len(d.match.Entry) {
		return nil
	}
	if zone.Service != nil && zone.Service.URL() == d.base {
		return nil
	}
	return zone
}

func describeBypass(zone *matcher.Match, d *decision) string {
	line := "Names under " + zone.Entry + " have a registry of their own, so this server's 404 would prove nothing. "
	if d.match.Source == matcher.Override {
		line += "An override sends them here. Without it, and with"
	} else {
		line += "With"
	}
	if zone.Service == nil {
		return line + " --unlisted-tlds the answer would be that no server is known."
	}
	return line + " --unlisted-tlds this would go to " + zone.Service.URL().String()
}
