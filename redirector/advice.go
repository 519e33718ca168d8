package redirector

import (
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// advise says where a name's answer may mislead, and what would give a better one.
func (r *Redirector) advise(e *Explanation, d *decision) {
	if d.Kind == query.Help || d.Resource.Kind() != registry.DNS || d.refusal != nil && d.refusal.Reason == refusal.SpecialUse {
		return
	}
	say := func(line string) { e.Description = append(e.Description, line) }
	if d.Kind == query.Domain {
		whole, name := d.Resource.String(), d.Value
		if name != whole {
			say("It stands for its registered domain, " + name + ".")
		} else if name = registered(d.table, &d.Query); name != whole {
			e.RegisteredDomain = name
			say("A registry is unlikely to hold this name, so its 404 would prove nothing. The registered domain is " + name + ".")
		}
		if name != whole && suffix.IsPrivatelyRun(whole, name) {
			say(name + " is a privately run zone, so the record is that of the zone's operator, not of whoever uses this name.")
		}
	}

	if zone := r.bypassedZone(d); zone != nil && d.refusal == nil && d.match.Source != matcher.Override {
		say(describeBypass(zone, d))
	}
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
