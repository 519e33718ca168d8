package registry

// Kind is one of the five bootstrap registries.
type Kind uint8

// The four registries of RFC 9224, and that of RFC 8521.
const (
	DNS Kind = iota
	IPv4
	IPv6
	ASN
	ObjectTags
)

// Kinds returns every Kind, in order.
func Kinds() []Kind {
	return []Kind{DNS, IPv4, IPv6, ASN, ObjectTags}
}

// FileName returns the name under which IANA publishes the registry.
func (k Kind) FileName() string {
	return [...]string{"dns.json", "ipv4.json", "ipv6.json", "asn.json", "object-tags.json"}[k]
}
