package registry

import (
	"errors"
	"strconv"
	"strings"
)

var errASNumber = errors.New("an AS number is a whole number from 0 to 4294967295")

// ParseASRange reads one AS number, or two joined by a hyphen. Each may start
// with "AS" and may be in the asplain or asdot form of RFC 5396.
func ParseASRange(text string) (Resource, error) {
	from, to, isRange := strings.Cut(text, "-")
	first, ok := parseASNumber(from)
	last := first
	if ok && isRange {
		last, ok = parseASNumber(to)
	}
	if !ok {
		return Resource{}, errASNumber
	}
	if first > last {
		return Resource{}, errors.New("a range must start with its lower number")
	}
	return Resource{kind: ASN, high: uint64(first), low: uint64(last)}, nil
}

func parseASNumber(text string) (uint32, bool) {
	if len(text) > 2 && text[0]|0x20 == 'a' && text[1]|0x20 == 's' {
		text = text[2:]
	}
	if high, low, dotted := strings.Cut(text, "."); dotted {
		h, errHigh := strconv.ParseUint(high, 10, 16)
		l, errLow := strconv.ParseUint(low, 10, 16)
		return uint32(h<<16 | l), errHigh == nil && errLow == nil
	}
	n, err := strconv.ParseUint(text, 10, 32)
	return uint32(n), err == nil
}
