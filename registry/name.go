package registry

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
)

// RFC 1035, 2.3.4.
const (
	maxLabel = 63
	maxName  = 253
)

var (
	errEmptyLabel = errors.New("the name has an empty label")
	errLongLabel  = errors.New("a label is longer than 63 octets")
	errLongName   = errors.New("the name is longer than 253 octets")

	// UTS 46 without its host name rules, which refuse names that exist in the
	// DNS. ParseName checks the ASCII of the result itself.
	uts46 = idna.New(idna.MapForLookup(), idna.Transitional(false), idna.BidiRule(),
		idna.StrictDomainName(false), idna.CheckHyphens(false))

	// UTS 46, 2.3.
	fullStops = strings.NewReplacer("\u3002", ".", "\uFF0E", ".", "\uFF61", ".")
)

// ParseName reads a domain name in any letter case, in U-labels or A-labels,
// with or without a final dot. A plain lower-case name costs no allocation.
func ParseName(text string) (Resource, error) {
	if !isASCII(text) {
		var err error
		if text, err = toALabels(text); err != nil {
			return Resource{}, err
		}
	}
	text = strings.TrimSuffix(text, ".")
	if len(text) > maxName {
		return Resource{}, errLongName
	}
	length, upper := 0, false
	for i := range len(text) {
		switch c := text[i]; {
		case 'a' <= c && c <= 'z', isDigit(c), c == '-', c == '_':
		case 'A' <= c && c <= 'Z':
			upper = true
		case c == '.' && length > 0:
			length = 0
			continue
		case c == '.':
			return Resource{}, errEmptyLabel
		default:
			return Resource{}, fmt.Errorf("a name cannot hold %q", c)
		}
		length++
		if length > maxLabel {
			return Resource{}, errLongLabel
		}
	}
	if length == 0 {
		return Resource{}, errEmptyLabel
	}
	if upper {
		text = strings.ToLower(text)
	}
	return Resource{kind: DNS, text: text}, nil
}

// toALabels converts label by label, so that a right-to-left label does not
// impose the Bidi rule on an ASCII neighbour such as "_dmarc".
func toALabels(text string) (string, error) {
	if !utf8.ValidString(text) {
		return "", errors.New("the name is not valid UTF-8")
	}
	// Punycode takes quadratic time, so refuse first what cannot fit.
	if len(text) > utf8.UTFMax*maxName {
		return "", errLongName
	}
	labels := strings.Split(fullStops.Replace(text), ".")
	for i, label := range labels {
		if isASCII(label) {
			continue
		}
		ascii, err := uts46.ToASCII(label)
		if err != nil || ascii == "" {
			return "", fmt.Errorf("%q is not a valid internationalised label", label)
		}
		labels[i] = ascii
	}
	return strings.Join(labels, "."), nil
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
