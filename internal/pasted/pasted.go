// Package pasted reads what a person pastes as an RDAP query.
package pasted

import (
	"net"
	"net/url"
	"regexp"
	"strings"

	"rdap-redirector/internal/query"
	"rdap-redirector/registry"
)

var (
	asForm      = regexp.MustCompile(`^(?i:asn?\s*)?(\d+(?:\.\d+)?)$`)
	addressForm = regexp.MustCompile(`^[\d.]+(/\d*)?$|^[[:xdigit:].]*:[[:xdigit:].]*:`)
	portForm    = regexp.MustCompile(`^\d+$`)
)

// Reader reads pasted text.
type Reader struct {
	Parser      *query.Parser
	CutBasePath func(path string) (rest string, inside bool)
}

// Target turns pasted text into an RDAP path. It only picks the kind: the
// parser still judges the value.
func (r *Reader) Target(text string) string {
	if rest, inside := r.CutBasePath(text); inside && rest != "" && r.isRDAPPath(rest) {
		return rest
	}
	if r.isRDAPPath(text) {
		return text
	}
	// "Name <user@host>", and quotes or brackets that came along.
	if _, angled, found := strings.Cut(text, "<"); found && strings.HasSuffix(angled, ">") && strings.Contains(angled, "@") {
		text = angled
	}
	text = strings.Trim(text, `<>"'“”‘’(),; `)
	if _, rest, isURL := strings.Cut(text, "://"); isURL {
		return r.guessURL(rest)
	}
	if address, isMail := strings.CutPrefix(text, "mailto:"); isMail {
		text, _, _ = strings.Cut(address, "?")
	}
	switch number := asForm.FindStringSubmatch(text); {
	case number != nil:
		return "autnum/" + number[1]
	case addressForm.MatchString(text):
		return "ip/" + url.PathEscape(text)
	case isHandle(text):
		return "entity/" + url.PathEscape(text)
	case strings.HasPrefix(text, "/"):
		return text
	case strings.Contains(text, "*") && strings.Contains(text, "."):
		return "domains?name=" + url.QueryEscape(text)
	default:
		return r.guessURL(text)
	}
}

func (r *Reader) isRDAPPath(text string) bool {
	end := strings.IndexAny(text[min(1, len(text)):], "/?") + 1
	if end == 0 {
		return strings.EqualFold(text, "/help") // with no slash it is the TLD
	}
	return r.Parser.Knows(strings.TrimPrefix(text[:end], "/"))
}

// isHandle relies on no TLD having a hyphen, but for A-labels.
func isHandle(text string) bool {
	last := strings.ToLower(text[strings.LastIndexByte(text, '.')+1:])
	return registry.TagOf(last).String() != "" && !strings.HasPrefix(last, "xn--") && !strings.ContainsAny(text, "/@:?#*")
}

// guessURL takes what follows a URL's scheme. A link to a record on any RDAP
// server stands for that record, and any other for its host.
func (r *Reader) guessURL(text string) string {
	text, _, _ = strings.Cut(text, "#")
	host, path := text, ""
	if end := strings.IndexAny(text, "/?"); end >= 0 {
		host, path = text[:end], text[end:]
	}
	if target := r.findQuery(path); target != "" {
		return target
	}
	host = host[strings.LastIndexByte(host, '@')+1:]
	if name, port, err := net.SplitHostPort(host); err == nil && portForm.MatchString(port) {
		host = name
	}
	if host = strings.Trim(host, "[]"); addressForm.MatchString(host) {
		return "ip/" + url.PathEscape(host)
	}
	return "domain/" + url.PathEscape(strings.TrimPrefix(host, "."))
}

// findQuery returns the tail of a URL's path that is an RDAP query, or "". It must
// look like one beyond doubt, as many sites have a /domain/ or /entity/ page.
func (r *Reader) findQuery(target string) string {
	path, rawQuery, _ := strings.Cut(target, "?")
	for strings.HasPrefix(path, "/") {
		var q query.Query
		if r.Parser.Parse(&q, path, rawQuery) == nil && q.Resource.String() != "" &&
			(q.Resource.Kind() != registry.DNS || strings.Contains(q.Value, ".")) {
			return path + "?" + rawQuery
		}
		path = strings.TrimLeft(path, "/")
		path = path[max(strings.IndexByte(path, '/'), 0):]
	}
	return ""
}
