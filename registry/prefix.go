package registry

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

var errAddress = errors.New("this is no IP address: IPv4 has four octets up to 255 with no leading zeros, " +
	"IPv6 up to eight groups of hex digits")

// ParsePrefix reads an IP address or prefix. An address is the prefix that
// holds it alone. A zone id is dropped, IPv4-mapped IPv6 is read as IPv4, and
// a short IPv4 prefix such as 191.96/16 is filled out.
func ParsePrefix(text string) (Resource, error) {
	address, length, hasLength := strings.Cut(text, "/")
	if dots := strings.Count(address, "."); hasLength && dots < 3 && !strings.Contains(address, ":") {
		address += strings.Repeat(".0", 3-dots)
	}
	addr, err := netip.ParseAddr(address)
	if err != nil {
		return Resource{}, errAddress
	}
	bits := addr.BitLen()
	if hasLength {
		var ok bool
		if bits, ok = parseSmall(length, addr.BitLen()); !ok {
			return Resource{}, fmt.Errorf("the prefix length must be a number from 0 to %d", addr.BitLen())
		}
	}
	if addr.Is4In6() && bits >= 96 {
		addr, bits = addr.Unmap(), bits-96
	}
	return prefixResource(netip.PrefixFrom(addr, bits)), nil
}

// parseSmall reads a decimal up to limit. Leading zeros are refused because
// some software reads them as octal.
func parseSmall(text string, limit int) (int, bool) {
	n, err := strconv.ParseUint(text, 10, 8)
	return int(n), err == nil && int(n) <= limit && (text[0] != '0' || text == "0")
}
