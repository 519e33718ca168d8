package facts

import (
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

// numberRange is empty for a single AS number, which the query already gives.
func (r *record) numberRange() string {
	first, errFirst := strconv.ParseUint(string(r.StartAutnum), 10, 32)
	last, errLast := strconv.ParseUint(string(r.EndAutnum), 10, 32)
	if errFirst == nil && errLast == nil && first < last {
		return fmt.Sprint(first, " - ", last)
	}
	return addressRange(address(r.StartAddress), address(r.EndAddress))
}

// padding is the zeros that some servers put before the numbers of an IPv4 address.
var padding = regexp.MustCompile(`(^|\.)0+(\d)`)

// address reads one end of a network. Some servers write it as a prefix of one address.
func address(end text) netip.Addr {
	value := string(end)
	if !strings.Contains(value, ":") {
		value = padding.ReplaceAllString(value, "$1$2")
	}
	if prefix, err := netip.ParsePrefix(value); err == nil && prefix.IsSingleIP() {
		return prefix.Addr()
	}
	addr, _ := netip.ParseAddr(value)
	return addr.WithZone("")
}

func addressRange(first, last netip.Addr) string {
	if !first.IsValid() || first.BitLen() != last.BitLen() || last.Less(first) {
		return ""
	}
	narrowest := netip.PrefixFrom(first, first.BitLen())
	for !narrowest.Contains(last) {
		narrowest = netip.PrefixFrom(first, narrowest.Bits()-1).Masked()
	}
	if narrowest.Addr() == first && !narrowest.Contains(last.Next()) {
		return narrowest.String()
	}
	return first.String() + " - " + last.String()
}
