package registry

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// Reverse returns the prefix that a name under in-addr.arpa or ip6.arpa spells,
// and any other resource unchanged.
func (r Resource) Reverse() (Resource, error) {
	if labels, ok := strings.CutSuffix(r.text, ".in-addr.arpa"); ok {
		return reverseIPv4(labels)
	}
	if labels, ok := strings.CutSuffix(r.text, ".ip6.arpa"); ok {
		return reverseIPv6(labels)
	}
	return r, nil
}

// RFC 1035, 3.5.
func reverseIPv4(labels string) (Resource, error) {
	var octets [4]byte
	n := 0
	for _, label := range slices.Backward(strings.Split(labels, ".")) {
		// RFC 2317, 4: a classless zone has a free name in place of the fourth
		// octet. Ranges such as 16-31 are in use higher up too.
		numeric := strings.Trim(label, "0123456789") == ""
		if !numeric && (n == 3 || n > 0 && isNumberRange(label)) {
			break
		}
		octet, ok := parseSmall(label, 255)
		if !ok || n == len(octets) {
			return Resource{}, fmt.Errorf("the label %q does not fit: in-addr.arpa takes up to four octets from 0 to 255, with no leading zeros", label)
		}
		octets[n] = byte(octet)
		n++
	}
	return prefixResource(netip.PrefixFrom(netip.AddrFrom4(octets), 8*n)), nil
}

// RFC 3596, 2.5.
func reverseIPv6(labels string) (Resource, error) {
	var octets [16]byte
	n := 0
	for _, label := range slices.Backward(strings.Split(labels, ".")) {
		nibble, err := strconv.ParseUint(label, 16, 4)
		if err != nil || len(label) != 1 || n == 2*len(octets) {
			return Resource{}, fmt.Errorf("the label %q does not fit: ip6.arpa takes up to 32 single hex digits", label)
		}
		octets[n/2] |= byte(nibble) << (4 * (1 - n%2))
		n++
	}
	addr, bits := netip.AddrFrom16(octets), 4*n
	if addr.Is4In6() {
		addr, bits = addr.Unmap(), bits-96
	}
	return prefixResource(netip.PrefixFrom(addr, bits)), nil
}

// isNumberRange reports whether a label has only digits and hyphens.
func isNumberRange(label string) bool {
	return strings.Trim(label, "0123456789-") == ""
}
