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

	// With no match at all, the miss itself names the unlisted server.
	unlisted := winner(unlistedTable(), &d.Query)
	if unlisted == nil || d.match == nil || d.match == r.tldServer || d.match.Source == matcher.Override || len(unlisted.Entry) <= len(d.match.Entry) {
		return
	}
	switch {
	case unlisted.Service != nil && unlisted.Service.URL() != d.base:
		say("Names under " + unlisted.Entry + " have a registry of their own. With --unlisted-tlds this would go to " + unlisted.Service.URL().String())
	case unlisted.Service == nil && d.refusal == nil:
		say("Names under " + unlisted.Entry + " have a registry of their own, so this server's 404 would prove nothing. " +
			"With --unlisted-tlds the answer would be that no server is known.")
	}
}
