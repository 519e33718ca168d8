package pasted

import (
	"net"
	"net/url"
	"regexp"
	"strings"

	"rdap-redirector/internal/query"
)

var portForm = regexp.MustCompile(`^\d*$`)

func cutHost(text string) (host, rest string) {
	if end := strings.IndexAny(text, "/?#"); end >= 0 {
		return text[:end], text[end:]
	}
	return text, ""
}

// Commas and semicolons may stand in a URL's path and query (RFC 3986, 3.3 and 3.4).
var (
	urlWithSeparators = regexp.MustCompile(`^(?:[a-zA-Z][a-zA-Z\d+.-]*://[^/?\s,;|"]+|[^/?@\s,;|"]+\.\pL{2,}(?::\d+)?)[/?][^\s\pZ|"]*$`)
	listOfURLs        = regexp.MustCompile(`^[^?]*[,;]\w+://`)
)

func isOneURL(text string) bool {
	return urlWithSeparators.MatchString(text) && !listOfURLs.MatchString(text)
}

func (r *reading) readLink(text string) {
	// Browsers read a backslash as a slash.
	r.readURL(strings.ReplaceAll(schemeForm.ReplaceAllString(text, ""), `\`, "/"), schemeForm.MatchString(text))
}

// readURL takes an e-mail address, or what follows a URL's scheme. A link to an
// RDAP record stands for that record, and any other for its host.
func (r *reading) readURL(text string, hadScheme bool) {
	host, path := cutHost(text)
	path, _, _ = strings.Cut(path, "#")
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
	record, knownServer := r.findRecord(host, path)
	if name, port, err := net.SplitHostPort(host); err == nil && portForm.MatchString(port) {
		host = name
		if !hadScheme && path == "" && !strings.Contains(text, "@") {
			note = "The port was dropped."
		}
	}
	if decoded, err := url.PathUnescape(host); err == nil {
		host = decoded
	}
	host = strings.TrimPrefix(strings.Trim(host, "[]"), "IPv6:") // RFC 5321, 4.1.3
	// 192.0.2.0/x is a prefix gone wrong, and lists/a.txt a file.
	stray := !hadScheme && strings.HasPrefix(path, "/")
	switch {
	case knownServer:
		r.Target, note = record, "It is a link to an RDAP record, and was read as the query for that record."
	case record != "":
		r.Target, note = record, r.describeForeignLink(host)
	case stray && isAddress(host) && host+path == text && looksLikeLength.MatchString(path):
		r.lookUp(query.IP, text)
		return
	case hadScheme && !strings.Contains(host, ":") && endsInNumber.MatchString(host):
		if addr, ok := browserIPv4(host); ok && addr.String() != host {
			note, host = note+" Browsers read that host as the address "+addr.String()+".", addr.String()
		}
		r.lookUp(query.IP, host)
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
