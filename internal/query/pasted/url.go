package pasted

import (
	"net"
	"net/url"
	"regexp"
	"strings"

	"rdap-redirector/internal/query"
	"rdap-redirector/registry"
)

var portForm = regexp.MustCompile(`^\d*$`)

func cutHost(text string) (host, rest string) {
	if end := strings.IndexAny(text, "/?#"); end >= 0 {
		return text[:end], text[end:]
	}
	return text, ""
}

// readURL takes an e-mail address, or what follows a URL's scheme. A link to a
// record on any RDAP server stands for that record, and any other for its host.
func (r *reading) readURL(text string, hadScheme bool) {
	host, path := cutHost(text)
	path, _, _ = strings.Cut(path, "#")
	if r.Target = r.findQuery(path); r.Target != "" {
		r.note("It is a link to an RDAP record, and was read as the query for that record.")
		return
	}
	if !hadScheme && strings.Count(host, "@") > 1 {
		r.Refusal = severalQueries
		return
	}
	note := "It was read as a URL, which stands for its host."
	if at := strings.LastIndexByte(host, '@'); at >= 0 {
		host = host[at+1:]
		if !hadScheme {
			note = "It was read as an e-mail address, which stands for its domain."
		}
	}
	if name, port, err := net.SplitHostPort(host); err == nil && portForm.MatchString(port) {
		host = name
	}
	if decoded, err := url.PathUnescape(host); err == nil {
		host = decoded
	}
	host = strings.TrimPrefix(strings.Trim(host, "[]"), "IPv6:") // RFC 5321, 4.1.3
	// 192.0.2.0/x is a prefix gone wrong, and lists/a.txt a file.
	stray := !hadScheme && strings.HasPrefix(path, "/")
	switch {
	case stray && isAddress(host) && host+path == text && looksLikeLength.MatchString(path):
		r.lookUp(query.IP, text)
		return
	case isAddress(host):
		r.lookUp(query.IP, host)
	case stray && !strings.Contains(host, "."):
		r.Refusal = filePath
	default:
		r.Host = true
		r.readName(host)
	}
	r.note(note)
}

var looksLikeLength = regexp.MustCompile(`^/(?:[\d.:/-]+|0x[[:xdigit:]]+)$`)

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
