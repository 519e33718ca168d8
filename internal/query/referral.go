package query

import (
	"strings"

	"rdap-redirector/internal/query/refusal"
)

// This file is draft-ietf-regext-rdap-referrals-05.

const referralSegment = "redirects0_ref"

var (
	referralForm   = "/redirects0_ref/rdap-bootstrap/domain/example.com"
	noReferral     = refusal.Malformed("A referral must name a relation other than self, and then a lookup. Help and searches have no referrals.", referralForm)
	otherRelations = refusal.Unsupported("Only the relation rdap-bootstrap is followed here. " +
		"Another may be passed on only to a server that is known to support it. " +
		"Where the relay is on, relay/redirects0_ref/related/domain/NAME gives the registrar's record.")
)

// parseReferral reads RELATION/LOOKUP as that lookup ("Bootstrap Use Case").
func (p *Parser) parseReferral(q *Query, rest, rawQuery string) *refusal.Refusal {
	relation, lookup, _ := strings.Cut(rest, "/")
	relation, _ = unescape(relation)
	segment, _ := cutSegment(lookup)
	if kind := KindOf(segment); relation == "" || strings.EqualFold(relation, "self") || kind == Help || kind.IsSearch() || segment == referralSegment {
		q.Kind = Extension
		return noReferral
	}
	if refused := p.Parse(q, lookup, rawQuery); refused != nil || strings.EqualFold(relation, "rdap-bootstrap") { // RFC 8288, 2.1.1
		return refused
	}
	*q = Query{Kind: Extension}
	return otherRelations
}

// CutRelated returns the domain lookup in a path that asks for that domain's related record, which is the registrar's.
func (p *Parser) CutRelated(path string) (lookup string, related bool) {
	segment, rest := cutSegment(path)
	if segment != referralSegment || !p.Extensions.RoutesReferrals(segment) {
		return path, false
	}
	relation, lookup := cutSegment(rest)
	if kind, _ := cutSegment(lookup); !strings.EqualFold(relation, "related") || KindOf(kind) != Domain {
		return path, false
	}
	return lookup, true
}
