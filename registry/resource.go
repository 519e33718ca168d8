package registry

import (
	"encoding/binary"
	"math"
	"net/netip"
	"strconv"

	"rdap-redirector/internal/span"
)

// Span is the numbers from First to Last, both included: AS numbers, IPv4
// addresses, or the upper 64 bits of IPv6 addresses.
type Span = span.Span

// Resource is what an entry lists and what a query asks for: a domain name, an
// IP prefix, a range of AS numbers or an object tag. Resources are comparable.
// The zero Resource is the DNS root.
type Resource struct {
	text        string
	prefix      netip.Prefix
	first, last uint32
	kind        Kind
}

// Kind returns the registry that lists resources like r.
func (r Resource) Kind() Kind { return r.kind }

// Prefix returns an IP resource's prefix, with any host bits it was given.
func (r Resource) Prefix() netip.Prefix { return r.prefix }

// Span returns the numbers of an AS or IP resource. An IPv6 prefix longer than
// 64 bits gives the /64 that it lies in.
func (r Resource) Span() Span {
	if r.prefix.IsValid() {
		return prefixSpan(r.prefix)
	}
	return Span{First: uint64(r.first), Last: uint64(r.last)}
}

// String returns the canonical text: a lower-case name in A-labels, an RFC 5952
// prefix, "N" or "N-M", or an upper-case tag.
func (r Resource) String() string {
	switch r.kind {
	case IPv4, IPv6:
		return r.prefix.String()
	case ASN:
		text := strconv.FormatUint(uint64(r.first), 10)
		if r.first != r.last {
			text += "-" + strconv.FormatUint(uint64(r.last), 10)
		}
		return text
	default:
		return r.text
	}
}

func prefixSpan(prefix netip.Prefix) Span {
	octets := prefix.Masked().Addr().As16()
	if prefix.Addr().Is4() {
		first := uint64(binary.BigEndian.Uint32(octets[12:]))
		return Span{First: first, Last: first | math.MaxUint32>>prefix.Bits()}
	}
	first := binary.BigEndian.Uint64(octets[:8])
	return Span{First: first, Last: first | math.MaxUint64>>prefix.Bits()}
}
