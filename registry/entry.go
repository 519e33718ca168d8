package registry

import (
	"errors"
	"fmt"
	"strings"
)

// parseEntry reads one entry as people type it. It refuses entries of another
// registry, which is how a file of the wrong kind shows.
func parseEntry(kind Kind, typed string) (Resource, error) {
	text := strings.TrimSpace(typed)
	switch kind {
	case DNS:
		// RFC 9224, 4. Spaces alone are a slip, not a wish to catch everything.
		if typed == "" || text == "." {
			return Resource{}, nil
		}
		return parseNameEntry(text)
	case IPv4, IPv6:
		return parsePrefixEntry(kind, trimAround(text, "/"))
	case ASN:
		return ParseASRange(strings.ReplaceAll(strings.ToLower(trimAround(text, "-")), "as ", "as"))
	default:
		return ParseTag(strings.TrimPrefix(text, "-"))
	}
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

func parsePrefixEntry(kind Kind, text string) (Resource, error) {
	resource, err := ParsePrefix(text)
	switch {
	case err != nil:
		return Resource{}, err
	case resource.kind != kind:
		return Resource{}, fmt.Errorf("it belongs in %s", resource.kind.FileName())
	case resource.prefix != resource.prefix.Masked():
		return Resource{}, fmt.Errorf("it has bits set past its length; write %s, or the bare address", resource.prefix.Masked())
	}
	return resource, nil
}
