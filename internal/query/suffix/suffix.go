// Package suffix tells, by the ICANN part of the Public Suffix List, which part of
// a name is registered. It takes lower-case A-labels with no final dot.
package suffix

import (
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/weppos/publicsuffix-go/publicsuffix"
)

// ListDate returns the day of the list that is built in.
func ListDate() string {
	_, stamp, _ := strings.Cut(strings.TrimSuffix(publicsuffix.ListVersion, ")"), "(")
	date, err := time.Parse(time.ANSIC, stamp)
	if err != nil {
		return publicsuffix.ListVersion
	}
	return date.Format(time.DateOnly)
}

// LastLabel returns a name's TLD.
func LastLabel(name string) string { return name[strings.LastIndexByte(name, '.')+1:] }

// tlds come from every rule, as some, such as za, are listed only through the names below them.
var tlds = sync.OnceValue(func() map[string]bool {
	labels := map[string]bool{}
	for _, rule := range publicsuffix.DefaultRules() {
		if !rule.Private {
			labels[LastLabel(rule.Value)] = true
		}
	}
	return labels
})

// IsTLD reports whether the list has a label as a TLD.
func IsTLD(label string) bool { return tlds()[label] }

// IsICANN reports whether a name is itself a suffix of the list's ICANN part, as ac.uk is.
func IsICANN(name string) bool { return publicSuffix(name, icannRules) == name }

// IsPrivatelyRun reports whether the holder of a registered domain gives out names like this one below it.
func IsPrivatelyRun(name, registered string) bool {
	return len(publicSuffix(name, allRules)) >= len(registered)
}

// Registered returns the name with one label more than the longer of its public
// suffix and zone, which is a suffix of it too. A name with no more is unchanged.
func Registered(name, zone string) string {
	isNumeric := strings.Trim(LastLabel(name), "0123456789") == "" // as an address is, and no TLD (RFC 3696, 2)
	if strings.Count(name, ".") < 2 || isNumeric {
		return name
	}
	if public := publicSuffix(name, icannRules); len(public) > len(zone) {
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

// No registry holds someone.github.io, so the private rules seldom count.
var icannRules, allRules = &publicsuffix.FindOptions{IgnorePrivate: true}, &publicsuffix.FindOptions{}

// publicSuffix applies the longest rule that matches. Rule.Decompose would allocate, and gives nothing for a name that is a suffix.
func publicSuffix(name string, rules *publicsuffix.FindOptions) string {
	switch rule := publicsuffix.DefaultList.Find(name, rules); {
	case rule == nil:
		return LastLabel(name)
	case rule.Type == publicsuffix.WildcardType:
		return oneMore(name, rule.Value)
	case rule.Type == publicsuffix.ExceptionType:
		_, parent, _ := strings.Cut(rule.Value, ".")
		return parent
	default:
		return rule.Value
	}
}
