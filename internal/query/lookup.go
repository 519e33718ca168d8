package query

import (
	"errors"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/registry"
)

var lookupForms = [...]string{
	Domain:     "/domain/example.com",
	Nameserver: "/nameserver/ns1.example.com",
	IP:         "/ip/192.0.2.1, /ip/192.0.2.0/24 or /ip/2001:db8::1",
	Autnum:     "/autnum/64496",
	Entity:     "/entity/EXAMPLE-RIPE",
}

// parseValue reads the escaped rest of a path as the value of a lookup (RFC 9082, 3.1).
func (q *Query) parseValue(kind Kind, escaped string) *refusal.Refusal {
	text, err := unescape(escaped)
	if err == nil {
		text, err = clean(text)
	}
	if err == nil && kind == Entity && strings.Contains(escaped, "/") {
		err = errors.New("a handle is one path segment")
	}
	if err == nil {
		err = q.setValue(kind, text)
	}
	if err != nil {
		return refusal.BadValue(err, lookupForms[kind])
	}
	return nil
}

func (q *Query) setValue(kind Kind, text string) error {
	switch kind {
	case IP:
		return q.setPrefix(text)
	case Autnum:
		// Only a relation search takes a range.
		if q.Kind != Autnums && strings.Contains(text, "-") {
			return errors.New("a lookup takes one AS number, from 0 to 4294967295")
		}
		return q.setASRange(text)
	case Entity:
		return q.setHandle(text)
	default:
		err := q.setName(text)
		q.IsTLD = kind == Domain && !strings.Contains(q.Value, ".")
		return err
	}
}

func (q *Query) setName(text string) error {
	name, err := registry.ParseName(text)
	if err != nil {
		return err
	}
	q.Value = name.String()
	q.Resource, err = name.Reverse()
	return err
}

func (q *Query) setPrefix(text string) (err error) {
	if q.Resource, err = registry.ParsePrefix(text); err != nil {
		return err
	}
	if strings.Contains(text, "/") {
		q.Value = q.Resource.Prefix().String()
	} else {
		q.Value = q.Resource.Prefix().Addr().String()
	}
	return nil
}

func (q *Query) setASRange(text string) (err error) {
	q.Resource, err = registry.ParseASRange(text)
	q.Value = q.Resource.String()
	return err
}

// RFC 8521, 2.
func (q *Query) setHandle(handle string) error {
	// A server that decodes before it resolves dot segments would leave its base path.
	for segment := range strings.FieldsFuncSeq(handle, func(c rune) bool { return c == '/' || c == '\\' || c == ';' }) {
		if segment == "." || segment == ".." {
			return errors.New(`a handle cannot hold a "." or ".." segment`)
		}
	}
	q.Value = url.PathEscape(handle)
	q.Resource = registry.TagOf(handle)
	return nil
}

func unescape(escaped string) (string, error) {
	if strings.IndexByte(escaped, '%') < 0 {
		return escaped, nil
	}
	text, err := url.PathUnescape(escaped)
	if err != nil {
		return "", errBadEscape
	}
	return text, nil
}

var errBadEscape = errors.New("a percent sign must be followed by two hex digits")

// clean drops spaces around a decoded value, and refuses what no value may hold.
func clean(text string) (string, error) {
	if text != "" && isPlain(text) {
		return text, nil
	}
	text = strings.TrimFunc(text, func(c rune) bool { return unicode.Is(unicode.Zs, c) })
	switch {
	case text == "":
		return "", errors.New("it is missing")
	case !utf8.ValidString(text):
		return "", errors.New("it is not valid UTF-8")
	case strings.ContainsFunc(text, unicode.IsControl):
		return "", errors.New("it holds a control character")
	}
	return text, nil
}

// isPlain reports whether text is all visible ASCII.
func isPlain(text string) bool {
	for i := range len(text) {
		if text[i] <= ' ' || text[i] > '~' {
			return false
		}
	}
	return true
}
