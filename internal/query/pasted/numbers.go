package pasted

import (
	"cmp"
	"regexp"
	"strings"

	"rdap-redirector/internal/iprange"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/registry"
)

const asNumber = `(?i:asn? *)?(\d+(?:\.\d+)?)`

var (
	asForm      = regexp.MustCompile(`^` + asNumber + `(?: *(?:-+| to ) *` + asNumber + `)?$`)
	addressForm = regexp.MustCompile(`^[\d.]+(/[\d.]*)?$|^[[:xdigit:].]*:[[:xdigit:].]*:`)
	spacedForm  = regexp.MustCompile(`^([[:xdigit:].:]+) */ *(\d+)$`)

	// ARIN names a network by its first address and a serial number.
	netHandle = regexp.MustCompile(`^(?i)NET(?:-(\d+(?:-\d+){3})|6-([[:xdigit:]]{1,4}(?:-[[:xdigit:]]{0,4}){0,7}))-\d+(?:-ARIN)?$`)
)

func isAddress(text string) bool { return addressForm.MatchString(text) }

// readNumbers takes the forms that may hold spaces and dashes, and reports whether text is one.
func (r *reading) readNumbers(text string) bool {
	text = iprange.PlainDashes(text)
	prefixes, errRange := iprange.Parse(text)
	masked, errMask := iprange.ParseNetmask(text)
	numbers, handle, spaced := asForm.FindStringSubmatch(text), netHandle.FindStringSubmatch(text), spacedForm.FindStringSubmatch(text)
	switch err := cmp.Or(errRange, errMask); {
	case err != nil:
		r.Refusal = refusal.BadValue(err, "192.0.2.0 - 192.0.2.255 or 192.0.2.0/255.255.255.0")
	case len(prefixes) == 1:
		r.note("The range is exactly the prefix " + prefixes[0].String() + ".")
		r.lookUp(query.IP, prefixes[0].String())
	case len(prefixes) > 1:
		r.note("The range is no prefix, so it was read as its first address.")
		r.lookUp(query.IP, prefixes[0].Addr().String())
	case masked != "":
		r.note("The netmask was read as a prefix length.")
		r.lookUp(query.IP, masked)
	case numbers != nil:
		r.readASNumbers(numbers[1], numbers[2])
	case handle != nil:
		r.note("It is ARIN's handle for a network, and was read as that network's first address.")
		r.lookUp(query.IP, handleAddress(handle[1], handle[2]))
	case spaced != nil && isAddress(spaced[1]):
		r.lookUp(query.IP, spaced[1]+"/"+spaced[2])
	default:
		return false
	}
	return true
}

func (r *reading) readASNumbers(first, last string) {
	if last != "" {
		if _, err := registry.ParseASRange(first + "-" + last); err != nil {
			r.Refusal = refusal.BadValue(err, "AS64496 - AS64511")
			return
		}
		r.note("A lookup takes one AS number, so the range was read as its first.")
	}
	r.lookUp(query.Autnum, first)
}

func handleAddress(octets, groups string) string {
	if octets != "" {
		return strings.ReplaceAll(octets, "-", ".")
	}
	address := strings.ReplaceAll(strings.TrimRight(groups, "-"), "-", ":")
	if strings.Count(address, ":") < 7 && !strings.Contains(address, "::") {
		address += "::"
	}
	return address
}
