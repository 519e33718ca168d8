package pasted

import (
	"regexp"
	"strings"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/registry"
)

// findRecord returns the tail of a link's path that is an RDAP query, or "". Under a base URL that
// we know, any query counts. Elsewhere its value must be plainly one, as many sites have a /domain/ or /entity/ page.
func (r *Reader) findRecord(host, target string) (tail string, knownServer bool) {
	path, rawQuery, _ := strings.Cut(target, "?")
	for rest := path; strings.HasPrefix(rest, "/"); {
		segment, _, _ := strings.Cut(strings.TrimLeft(rest, "/"), "/")
		if r.Parser.Knows(segment) && query.KindOf(segment) != query.Help {
			base, err := registry.ParseBaseURL("https://" + strings.TrimSuffix(host, ":80") + strings.TrimSuffix(path, rest) + "/")
			if err == nil && r.IsServer(base) {
				return rest + "?" + rawQuery, true
			}
			if tail == "" && r.isPlainRecord(rest, rawQuery) {
				tail = rest + "?" + rawQuery
			}
		}
		rest = strings.TrimLeft(rest, "/")
		rest = rest[max(strings.IndexByte(rest, '/'), 0):]
	}
	return tail, false
}

// An address or prefix in a path, as against a shop's item number.
var spelledAddress = regexp.MustCompile(`\d\.\d|:|%3[aA]`)

func (r *Reader) isPlainRecord(path, rawQuery string) bool {
	var q query.Query
	if r.Parser.Parse(&q, path, rawQuery) != nil {
		return false
	}
	switch q.Resource.Kind() {
	case registry.DNS:
		return strings.Contains(q.Value, ".") && r.IsTLD(suffix.LastLabel(q.Resource.String()))
	case registry.ObjectTags:
		return r.IsTag(q.Resource)
	case registry.IPv4, registry.IPv6:
		return spelledAddress.MatchString(path)
	default:
		return true
	}
}

// describeForeignLink names the link's own site, which may be what a reader of a suspect link is after.
func (r *Reader) describeForeignLink(host string) string {
	site := "its own host"
	var q query.Query
	if isAddress(host) && r.Parser.Parse(&q, pathOf(query.IP, host), "") == nil {
		site = q.Value
	} else if r.Parser.Parse(&q, pathOf(query.Domain, host), "") == nil {
		site = r.Registered(&q)
	}
	return "It looks like a link to an RDAP record, and was read as the query for that record. " +
		"The link leads to no RDAP server that is known here; to learn who runs that site, look up " + site + "."
}
