// Package iprange reads address ranges and netmasks as WHOIS output and
// spreadsheets show them.
package iprange

import (
	"errors"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"go4.org/netipx"
)

const address = `\d+(?:\.\d+){3}|[[:xdigit:]]*:[[:xdigit:]]*:[[:xdigit:]:.]*`

var (
	rangeForm = regexp.MustCompile(`^(` + address + `) *(?:-+|~| (?i:to) ) *(` + address + `|[\d.]+)$`)
	maskForm  = regexp.MustCompile(`^(` + address + `)( */ *| +(?i:(?:(?:sub)?net ?)?mask):? +| +)(` + address + `)$`)
)

// PlainDashes turns every dash into a hyphen, and every space into a plain one.
func PlainDashes(text string) string {
	return strings.Map(func(c rune) rune {
		switch {
		case unicode.Is(unicode.Dash, c): // which has the minus sign too
			return '-'
		case unicode.IsSpace(c):
			return ' '
		}
		return c
	}, text)
}

// Parse reads "FIRST - LAST", where an IPv4 LAST may be one octet. It returns the
// fewest prefixes that hold just that range, in order, or none for text of another form.
func Parse(text string) ([]netip.Prefix, error) {
	ends := rangeForm.FindStringSubmatch(PlainDashes(text))
	if ends == nil {
		return nil, nil
	}
	if !strings.ContainsAny(ends[2], ".:") {
		ends[2] = ends[1][:strings.LastIndexByte(ends[1], '.')+1] + ends[2]
	}
	first, errFirst := netip.ParseAddr(ends[1])
	last, errLast := netip.ParseAddr(ends[2])
	first, last = first.Unmap(), last.Unmap()
	switch {
	case errFirst != nil, errLast != nil:
		return nil, errors.New("each end of a range must be a whole IP address, with no leading zeros")
	case first.Is4() != last.Is4():
		return nil, errors.New("a range cannot mix IPv4 and IPv6")
	case last.Less(first):
		return nil, errors.New("the range runs backward; start with its lower address")
	}
	return netipx.IPRangeFrom(first, last).Prefixes(), nil
}

// ParseNetmask rewrites "ADDRESS/MASK" or "ADDRESS MASK" with a prefix length. It
// returns "" for text of another form.
func ParseNetmask(text string) (string, error) {
	parts := maskForm.FindStringSubmatch(PlainDashes(text))
	if parts == nil {
		return "", nil
	}
	mask, _ := netip.ParseAddr(parts[3])
	ones, bits := net.IPMask(mask.AsSlice()).Size()
	switch {
	case strings.TrimSpace(parts[2]) == "" && ones < 8:
		return "", nil // just two addresses
	case bits == 0, mask.Is6() != strings.Contains(parts[1], ":"):
		return "", errors.New("a netmask is all ones and then all zeros, such as 255.255.248.0")
	}
	return parts[1] + "/" + strconv.Itoa(ones), nil
}
