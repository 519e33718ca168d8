package query

import (
	"iter"
	"net/url"
	"slices"
	"strings"

	"rdap-redirector/internal/query/extension"
	"rdap-redirector/internal/query/refusal"
)

// parameters yields each decoded name with its value still escaped, in order.
// url.ParseQuery would lose the order and the escaping of opaque values.
func parameters(rawQuery string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for pair := range strings.SplitSeq(rawQuery, "&") {
			escaped, value, _ := strings.Cut(pair, "=")
			if name, err := url.QueryUnescape(escaped); err == nil && name != "" && !yield(name, value) {
				return
			}
		}
	}
}

// forward keeps the parameters on the allow-list. The rest are ignored (RFC 7480,
// 4.3) and never copied, for they may hold credentials meant for this server.
func (p *Parser) forward(q *Query, rawQuery string) *refusal.Refusal {
	var kept []string
	for name, escaped := range parameters(rawQuery) {
		if !p.forwards(q, name) {
			continue
		}
		if _, err := url.QueryUnescape(escaped); err != nil {
			return refusal.BadValue(errBadEscape, name+"=50%25")
		}
		kept = append(kept, name+"="+escapeOpaque(escaped))
	}
	if versions := RequestedVersions(rawQuery); len(versions) > 0 {
		kept = append(kept, "versioning="+strings.Join(versions, ","))
	}
	if len(kept) == 0 {
		return nil
	}
	separator := "?"
	if q.hasOwnParameter() {
		separator = "&"
	}
	q.Params = separator + strings.Join(kept, "&")
	return nil
}

func (q *Query) hasOwnParameter() bool { return strings.HasSuffix(q.Head, "=") }

func (p *Parser) forwards(q *Query, name string) bool {
	switch {
	case name == "versioning", q.hasOwnParameter() && name == searches[q.Kind].routable:
		return false // these are parsed, and go out in canonical form
	case q.Kind.IsSearch() && slices.Contains([]string{"count", "sort", "cursor", "fieldSet"}, name): // RFC 8977, RFC 8982
		return true
	case q.Kind.IsSearch() && !q.hasOwnParameter() && name == "status": // RFC 9910, 3.3
		return true
	case slices.Contains(p.ForwardParams, name):
		return true
	}
	return p.Extensions.HasParameter(name)
}

// escapeOpaque makes a value with sound escapes safe in a URL. It decodes
// nothing, because only the target knows whether + in a cursor is a space.
func escapeOpaque(escaped string) string {
	var safe strings.Builder
	for i := range len(escaped) {
		if c := escaped[i : i+1]; strings.ContainsAny(c, "%+*:,=/@") {
			safe.WriteString(c)
		} else {
			safe.WriteString(url.QueryEscape(c))
		}
	}
	return safe.String()
}

// RequestedVersions returns the well-formed identifiers in the versioning parameter
// (draft-gould-regext-rdap-versioning-00, 5).
func RequestedVersions(rawQuery string) []string {
	var versions []string
	for name, escaped := range parameters(rawQuery) {
		if name != "versioning" {
			continue
		}
		for part := range strings.SplitSeq(escaped, ",") {
			list, _ := url.QueryUnescape(part) // the commas may be escaped too
			for version := range strings.SplitSeq(list, ",") {
				if extension.IsVersion(version) && !slices.Contains(versions, version) {
					versions = append(versions, version)
				}
			}
		}
	}
	return versions
}

// Text returns a parameter that a person typed. Unlike net/url, it keeps one that
// holds a semicolon or a stray percent sign.
func Text(rawQuery, name string) string {
	for text := range Texts(rawQuery, name) {
		return text
	}
	return ""
}

// Texts is Text for a parameter that may be repeated.
func Texts(rawQuery, name string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for found, text := range parameters(rawQuery) {
			if found != name {
				continue
			}
			if unescaped, err := url.QueryUnescape(text); err == nil {
				text = unescaped
			}
			if !yield(text) {
				return
			}
		}
	}
}
