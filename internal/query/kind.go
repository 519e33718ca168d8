package query

import "strings"

// Kind is the type of a query.
type Kind uint8

// The values are public as redirector.Kind, so new ones go last.
const (
	Unknown Kind = iota
	Domain
	Nameserver
	IP
	Autnum
	Entity
	Domains
	Nameservers
	IPs
	Autnums
	Entities
	Help
	Extension
	Page
)

// kindWords are, from Domain to Help, the first segments of RFC 9082 and RFC 9910.
var kindWords = [...]string{
	"unknown", "domain", "nameserver", "ip", "autnum", "entity",
	"domains", "nameservers", "ips", "autnums", "entities", "help", "extension", "page",
}

// String returns the first path segment of such queries, or "extension", "page"
// or "unknown".
func (k Kind) String() string { return kindWords[k] }

func (k Kind) isLookup() bool { return Domain <= k && k <= Entity }

// IsSearch reports whether such a query may have any number of results.
func (k Kind) IsSearch() bool { return Domains <= k && k <= Entities }

// lookup returns the lookup whose values a search takes.
func (k Kind) lookup() Kind { return k - Domains + Domain }

// KindOf returns the kind that a first path segment names, in any letter case.
func KindOf(segment string) Kind {
	for kind := Domain; kind <= Help; kind++ {
		if word := kindWords[kind]; len(word) == len(segment) && strings.EqualFold(word, segment) {
			return kind
		}
	}
	return Unknown
}
