// Package suffix tells, by the ICANN part of the Public Suffix List, which part of
// a name is registered. It takes lower-case A-labels with no final dot.
package suffix

import (
	"hash/maphash"
	"strings"
	"sync/atomic"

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

// Finder finds registered domains. The zero Finder works, and is safe for concurrent use.
type Finder struct {
	// Each call of the library allocates an error value, as it first tries the name
	// as an IP address. So recent results are kept here, each as a name's hash with
	// the length of its suffix in the lowest byte.
	recent [1 << 13]atomic.Uint64
}

var seed = maphash.MakeSeed()

// Registered returns the name with one label more than the longer of its public
// suffix and zone, which is a suffix of it too. A name with no more is unchanged.
func (f *Finder) Registered(name, zone string) string {
	// .name also registers at the third level, as in john.smith.name.
	if dots := strings.Count(name, "."); dots < 2 || dots == 2 && strings.HasSuffix(name, ".name") {
		return name
	}
	dot := len(name) - max(f.suffixLength(name), len(zone)) - 1
	return name[strings.LastIndexByte(name[:max(dot, 0)], '.')+1:]
}

func (f *Finder) suffixLength(name string) int {
	hash := maphash.String(seed, name)
	slot := &f.recent[hash%uint64(len(f.recent))]
	if kept := slot.Load(); kept>>8 == hash>>8 {
		return int(kept & 0xff)
	}
	length := len(icannSuffix(name))
	slot.Store(hash&^0xff | uint64(length))
	return length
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
