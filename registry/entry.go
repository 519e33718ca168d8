package registry

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"rdap-redirector/internal/iprange"
)

// appendEntry reads one entry as people type it. An address range gives several
// prefixes. It refuses entries of another registry, which is how a file of the
// wrong kind shows.
func appendEntry(to []Resource, kind Kind, text string) ([]Resource, error) {
	var resource Resource
	var err error
	switch kind {
	case DNS:
		resource, err = parseNameEntry(text)
	case IPv4, IPv6:
		return appendPrefixes(to, kind, text)
	case ASN:
		resource, err = ParseASRange(strings.ReplaceAll(strings.ToLower(trimAround(iprange.PlainDashes(text), "-")), "as ", "as"))
	default:
		resource, err = ParseTag(strings.TrimPrefix(text, "-"))
	}
	return append(to, resource), err
}

func appendPrefixes(to []Resource, kind Kind, text string) ([]Resource, error) {
	resource, err := ParsePrefix(trimAround(text, "/"))
	if err == nil {
		return append(to, resource), checkPrefixEntry(kind, resource)
	}
	if masked, errMask := iprange.ParseNetmask(text); errMask != nil {
		return to, errMask
	} else if masked != "" {
		return appendPrefixes(to, kind, masked)
	}
	prefixes, errRange := iprange.Parse(text)
	if len(prefixes) == 0 {
		return to, cmp.Or(errRange, err)
	}
	for _, prefix := range prefixes {
		to = append(to, prefixResource(prefix))
	}
	return to, checkPrefixEntry(kind, to[len(to)-1])
}

func trimAround(text, separator string) string {
	if before, after, found := strings.Cut(text, separator); found {
		return strings.TrimSpace(before) + separator + strings.TrimSpace(after)
	}
	return text
}

func parseNameEntry(text string) (Resource, error) {
	if strings.HasPrefix(text, "*") {
		return Resource{}, errors.New(`leave out the "*": an entry covers every name under it, and "" covers all`)
	}
	name, err := ParseName(strings.TrimPrefix(text, "."))
	if err != nil {
		return Resource{}, err
	}
	if isNumberRange(name.text[strings.LastIndexByte(name.text, '.')+1:]) {
		return Resource{}, errors.New("this is no domain name; numbers belong in ipv4.json or asn.json")
	}
	if dotted := "." + name.text; strings.HasSuffix(dotted, ".in-addr.arpa") || strings.HasSuffix(dotted, ".ip6.arpa") {
		return Resource{}, errors.New("reverse zones are routed by address; list the prefix in ipv4.json or ipv6.json")
	}
	return name, nil
}

func checkPrefixEntry(kind Kind, resource Resource) error {
	switch prefix := resource.Prefix(); {
	case resource.kind != kind:
		return fmt.Errorf("it belongs in %s", resource.kind.FileName())
	case prefix != prefix.Masked():
		return fmt.Errorf("it has bits set past its length; write %s, or the bare address", prefix.Masked())
	}
	return nil
}
