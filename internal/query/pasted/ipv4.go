package pasted

import (
	"encoding/binary"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

// This file is the IPv4 parser of the WHATWG's URL Standard, by which browsers read a URL's host.

var endsInNumber = regexp.MustCompile(`(?i)(?:^|\.)(?:\d+|0x[[:xdigit:]]*)\.?$`)

// browserIPv4 reads one to four numbers, each decimal, octal or hexadecimal. The last fills the octets that are left.
func browserIPv4(host string) (addr netip.Addr, ok bool) {
	parts := strings.Split(strings.TrimSuffix(strings.ToLower(host), "."), ".")
	if len(parts) > 4 {
		return addr, false
	}
	var sum uint32
	for i, part := range parts {
		base, bits, shift := 10, 8, 24-8*i
		if digits, isHex := strings.CutPrefix(part, "0x"); isHex {
			base, part = 16, "0"+digits
		} else if strings.HasPrefix(part, "0") {
			base = 8
		}
		if i == len(parts)-1 {
			bits, shift = 32-8*i, 0
		}
		n, err := strconv.ParseUint(part, base, bits)
		if err != nil {
			return addr, false
		}
		sum |= uint32(n) << shift
	}
	return netip.AddrFromSlice(binary.BigEndian.AppendUint32(nil, sum))
}
