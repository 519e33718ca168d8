// Package suffix tells, by the ICANN part of the Public Suffix List, which part of
// a name is registered. It takes lower-case A-labels with no final dot.
package suffix

import (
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

// Registered returns the name with one label more than the longer of its public
// suffix and zone, which is a suffix of it too. A name with no more is unchanged.
func Registered(name, zone string) string {
	// .name also registers at the third level, as in john.smith.name.
	if dots := strings.Count(name, "."); dots < 2 || dots == 2 && strings.HasSuffix(name, ".name") {
		return name
	}
	dot := len(name) - max(len(icannSuffix(name)), len(zone)) - 1
	return name[strings.LastIndexByte(name[:max(dot, 0)], '.')+1:]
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
