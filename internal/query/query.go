// Package query reads an RDAP path into a typed query (RFC 9082, RFC 9910). It
// knows neither HTTP nor the table.
package query

import (
	"strings"

	"rdap-redirector/internal/query/extension"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/registry"
)

// Query is a request that has been understood. Its parts are canonical ASCII.
type Query struct {
	Kind     Kind
	Resource registry.Resource // what it is routed by
	IsTLD    bool              // it asks for a TLD's own record

	Head   string // such as "domain/" or "domains?name="
	Value  string
	Params string // the forwarded parameters, with their leading "?" or "&"
}

// Path returns the query as it follows a base URL.
func (q *Query) Path() string { return q.Head + q.Value + q.Params }

// Parser reads queries. It is safe for concurrent use.
type Parser struct {
	Extensions    *extension.Set
	ForwardParams []string // to pass on, beyond the standard ones
}

// Knows reports whether a first path segment is standard or declared.
func (p *Parser) Knows(segment string) bool {
	declared, _ := p.Extensions.Path(segment)
	return KindOf(segment) != Unknown || declared != "" || segment == referralSegment
}

var (
	lookupHeads = [...]string{
		Domain: "domain/", Nameserver: "nameserver/", IP: "ip/", Autnum: "autnum/", Entity: "entity/",
	}
	notRDAP = refusal.Malformed("This is not an RDAP query.",
		"/domain/example.com, /nameserver/ns1.example.com, /ip/192.0.2.1, /autnum/64496, /entity/EXAMPLE-RIPE, /domains?name=exam*.com or /help")
	unknownExtension = refusal.Unsupported("This path belongs to no RDAP extension that is in force here; /help lists those that are.")
)

// Parse takes a path that is still escaped. It fills in q, and sets at least its kind if it refuses the query.
func (p *Parser) Parse(q *Query, path, rawQuery string) *refusal.Refusal {
	segment, rest := cutSegment(path)
	var refused *refusal.Refusal
	q.Kind = KindOf(segment)
	switch {
	case q.Kind.isLookup():
		q.Head = lookupHeads[q.Kind]
		refused = q.parseValue(q.Kind, rest)
	case q.Kind.IsSearch():
		refused = q.parseSearch(rest, rawQuery)
	case q.Kind == Help && rest == "":
	case segment == referralSegment && p.Extensions.RoutesReferrals(segment):
		return p.parseReferral(q, rest, rawQuery)
	default:
		refused = p.parseExtension(q, segment, rest)
	}
	if refused != nil || rawQuery == "" {
		return refused
	}
	return p.forward(q, rawQuery)
}

func cutSegment(path string) (segment, rest string) {
	segment, rest, _ = strings.Cut(strings.TrimRight(strings.TrimLeft(path, "/"), "/"), "/")
	segment, _ = unescape(segment)
	return segment, rest
}

func (p *Parser) parseExtension(q *Query, segment, rest string) *refusal.Refusal {
	kind, inForce := p.Extensions.Path(segment)
	switch {
	case inForce:
		q.Kind, q.Head = Extension, segment+"/"
		return q.parseValue(KindOf(kind), rest)
	case kind != "", extension.IsPrefixed(segment): // RFC 9082, 5
		q.Kind = Extension
		return unknownExtension
	default:
		q.Kind = Unknown
		return notRDAP
	}
}
