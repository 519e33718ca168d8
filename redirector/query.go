package redirector

import (
	"strings"

	"rdap-redirector/internal/extension"
	"rdap-redirector/internal/refusal"
	"rdap-redirector/registry"
)

// Kind is the type of a query.
type Kind uint8

const (
	kindUnknown Kind = iota
	kindDomain
	kindNameserver
	kindIP
	kindAutnum
	kindEntity
	kindDomains
	kindNameservers
	kindIPs
	kindAutnums
	kindEntities
	kindHelp
	kindExtension
	kindPage
)

// kindWords are, from kindDomain to kindHelp, the first segments of RFC 9082 and RFC 9910.
var kindWords = [...]string{
	"unknown", "domain", "nameserver", "ip", "autnum", "entity",
	"domains", "nameservers", "ips", "autnums", "entities", "help", "extension", "page",
}

// String returns the first path segment of such queries, or "extension", "page"
// or "unknown".
func (k Kind) String() string { return kindWords[k] }

func (k Kind) isLookup() bool { return kindDomain <= k && k <= kindEntity }
func (k Kind) isSearch() bool { return kindDomains <= k && k <= kindEntities }

// lookup returns the lookup whose values a search takes.
func (k Kind) lookup() Kind { return k - kindDomains + kindDomain }

func kindOf(segment string) Kind {
	for kind := kindDomain; kind <= kindHelp; kind++ {
		if word := kindWords[kind]; len(word) == len(segment) && strings.EqualFold(word, segment) {
			return kind
		}
	}
	return kindUnknown
}

// query is a request that has been understood. Its parts are canonical ASCII.
type query struct {
	kind     Kind
	resource registry.Resource // what it is routed by
	isTLD    bool              // it asks for a TLD's own record

	head   string // such as "domain/" or "domains?name="
	value  string
	params string // the forwarded parameters, with their leading "?" or "&"
}

var (
	lookupHeads = [...]string{
		kindDomain: "domain/", kindNameserver: "nameserver/", kindIP: "ip/", kindAutnum: "autnum/", kindEntity: "entity/",
	}
	notRDAP = refusal.Malformed("This is not an RDAP query.",
		"/domain/example.com, /nameserver/ns1.example.com, /ip/192.0.2.1, /autnum/64496, /entity/EXAMPLE-RIPE, /domains?name=exam*.com or /help")
	unknownExtension = refusal.Unsupported("This path belongs to no RDAP extension that is in force here; /help lists those that are.")
)

// parse fills in q, and sets at least its kind if it refuses the query.
func (r *Redirector) parse(q *query, path, rawQuery string) *refusal.Refusal {
	segment, rest, _ := strings.Cut(strings.TrimRight(strings.TrimLeft(path, "/"), "/"), "/")
	segment, _ = unescape(segment)
	var refused *refusal.Refusal
	switch q.kind = kindOf(segment); {
	case q.kind.isLookup():
		q.head = lookupHeads[q.kind]
		refused = q.parseValue(q.kind, rest)
	case q.kind.isSearch():
		refused = q.parseSearch(rest, rawQuery)
	case q.kind == kindHelp && rest == "":
	default:
		refused = r.parseExtension(q, segment, rest)
	}
	if refused != nil || rawQuery == "" {
		return refused
	}
	return r.forward(q, rawQuery)
}

func (r *Redirector) parseExtension(q *query, segment, rest string) *refusal.Refusal {
	kind, inForce := r.extensions.Path(segment)
	switch {
	case inForce:
		q.kind, q.head = kindExtension, segment+"/"
		return q.parseValue(kindOf(kind), rest)
	case kind != "", extension.IsPrefixed(segment): // RFC 9082, 5
		q.kind = kindExtension
		return unknownExtension
	default:
		q.kind = kindUnknown
		return notRDAP
	}
}
