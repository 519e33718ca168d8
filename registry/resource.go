package registry

import (
	"cmp"
	"encoding/binary"
	"math"
	"net/netip"
	"strconv"
	"strings"

	"rdap-redirector/internal/span"
)

// Span is the numbers from First to Last, both included: AS numbers, IPv4
// addresses, or the upper 64 bits of IPv6 addresses.
type Span = span.Span

// Resource is what an entry lists and what a query asks for: a domain name, an
// IP prefix, a range of AS numbers or an object tag. Resources are comparable.
// The zero Resource is the DNS root.
type Resource struct {
	text      string
	high, low uint64 // an address's halves, or the first and last AS number
	bits      uint8  // of a prefix
	kind      Kind
}

func prefixResource(prefix netip.Prefix) Resource {
	octets := prefix.Addr().As16()
	r := Resource{kind: IPv6, high: binary.BigEndian.Uint64(octets[:8]), low: binary.BigEndian.Uint64(octets[8:]), bits: uint8(prefix.Bits())}
	if prefix.Addr().Is4() {
		r.kind = IPv4
	}
	return r
}

// compare orders resources of one kind, so that equal ones are neighbours.
func (r Resource) compare(other Resource) int {
	return cmp.Or(strings.Compare(r.text, other.text), cmp.Compare(r.high, other.high), cmp.Compare(r.low, other.low), cmp.Compare(r.bits, other.bits))
}

// Kind returns the registry that lists resources like r.
func (r Resource) Kind() Kind { return r.kind }

// Prefix returns an IP resource's prefix, with any host bits it was given.
func (r Resource) Prefix() netip.Prefix {
	if r.kind != IPv4 && r.kind != IPv6 {
		return netip.Prefix{}
	}
	var octets [16]byte
	binary.BigEndian.PutUint64(octets[:8], r.high)
	binary.BigEndian.PutUint64(octets[8:], r.low)
	addr := netip.AddrFrom16(octets)
	if r.kind == IPv4 {
		addr = addr.Unmap()
	}
	return netip.PrefixFrom(addr, int(r.bits))
}

// Span returns the numbers of an AS or IP resource. An IPv6 prefix longer than
// 64 bits gives the /64 that it lies in.
func (r Resource) Span() Span {
	if prefix := r.Prefix(); prefix.IsValid() {
		return prefixSpan(prefix)
	}
	return Span{First: r.high, Last: r.low}
}

// String returns the canonical text: a lower-case name in A-labels, an RFC 5952
// prefix, "N" or "N-M", or an upper-case tag.
func (r Resource) String() string {
	switch r.kind {
	case IPv4, IPv6:
		return r.Prefix().String()
	case ASN:
		text := strconv.FormatUint(r.high, 10)
		if r.high != r.low {
			text += "-" + strconv.FormatUint(r.low, 10)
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
