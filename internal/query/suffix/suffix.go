// Package suffix tells, by the ICANN part of the Public Suffix List, which part of
// a name is registered. It takes lower-case A-labels with no final dot.
package suffix

import (
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"
)

// LastLabel returns a name's TLD.
func LastLabel(name string) string { return name[strings.LastIndexByte(name, '.')+1:] }

// IsTLD reports whether the list has a label as a TLD.
func IsTLD(label string) bool {
	// Some TLDs, such as ck, are listed only through the names below them.
	_, icann := publicsuffix.PublicSuffix("-." + label)
	return icann
}

// IsICANN reports whether a name is itself a suffix of the list's ICANN part, as ac.uk is.
func IsICANN(name string) bool { return icannSuffix(name) == name }

// IsPrivatelyRun reports whether the holder of a registered domain gives out names like this one below it.
func IsPrivatelyRun(name, registered string) bool {
	suffix, _ := publicsuffix.PublicSuffix(name)
	return len(suffix) >= len(registered)
}

// Registered returns the name with one label more than the longer of its public
// suffix and zone, which is a suffix of it too. A name with no more is unchanged.
func Registered(name, zone string) string {
	if strings.Count(name, ".") < 2 {
		return name
	}
	if public := icannSuffix(name); len(public) > len(zone) {
		zone = public
	}
	registered := oneMore(name, zone)
	deeper := oneMore(name, registered)
	if label, _, _ := strings.Cut(deeper, "."); registersDeeper(zone, label) {
		return deeper
	}
	return registered
}

// oneMore returns a suffix of a name with the label before it, if there is one.
func oneMore(name, suffix string) string {
	dot := max(len(name)-len(suffix)-1, 0)
	return name[strings.LastIndexByte(name[:dot], '.')+1:]
}

// registersDeeper reports whether a zone's registry also holds LABEL.NAME.ZONE.
func registersDeeper(zone, label string) bool {
	if state, inUS := strings.CutSuffix(zone, ".us"); inUS && len(state) == 2 {
		return slices.Contains([]string{"ci", "co", "town", "twp", "vil"}, label) // RFC 1480, 2.3
	}
	return zone == "name" && label != "www" // as in john.smith.name
}

// icannSuffix steps over the list's private part: no registry holds someone.github.io.
func icannSuffix(name string) string {
	for {
		suffix, icann := publicsuffix.PublicSuffix(name)
		_, parent, below := strings.Cut(suffix, ".")
		if !below {
			return suffix
		}
		// The flag can be that of a label left of the suffix, as for
		// dualstack.us-east-1.amazonaws.com. It is right for the suffix alone.
		if icann && suffix != name {
			_, icann = publicsuffix.PublicSuffix(suffix)
		}
		if icann {
			return suffix
		}
		name = parent
	}
}
