package records

import (
	"fmt"
	"net/url"
	"time"

	"rdap-redirector/internal/outbound"
)

// Link returns where a registry's record of a domain says that the registrar's is. It returns
// nil if the record does not say, and with it a failure if the link may not be followed.
func (v *Visit) Link(registry *Result) (link *url.URL, failure *Result) {
	asked, _ := url.Parse(v.target.URL) // both have been fetched
	answered, _ := url.Parse(registry.URL)
	link, err := outbound.Related(registry.Body, asked, answered)
	if err != nil {
		return nil, registry.withVerdict(outbound.NotRDAP, fmt.Errorf("its link to the registrar was not followed: %w", err))
	}
	return link, nil
}

// Registrar returns the record at a Link. The name is registered, so its verdict is Record or a failure, and
// never one that could suggest otherwise. sameHost says that this visit has just had its turn at the link's host.
func (v *Visit) Registrar(link *url.URL, sameHost bool) (*Result, Origin) {
	res, origin := v.get(outbound.Query{URL: link.String(), Spent: time.Since(v.arrived), SameHost: sameHost})
	answered := fmt.Errorf("it answered %d", res.Status)
	switch res.Verdict {
	case outbound.Record:
		if err := outbound.CheckDomain(res.Body, v.target.Domain); err != nil {
			return res.withVerdict(outbound.NotRDAP, err), origin
		}
	case outbound.NotFound, outbound.Refused:
		return res.withVerdict(outbound.NotRDAP, answered), origin
	case outbound.Limited:
		return res.withVerdict(outbound.Limited, answered), origin
	}
	return res, origin
}
