package outbound

import (
	"net/url"
	"strings"
	"time"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/extension"
)

var standardQueries = query.Parser{Extensions: extension.NewSet(nil, time.Now)}

// kindAt returns the kind of the standard query in which a URL ends, whatever its base URL is.
func kindAt(u *url.URL) query.Kind {
	const longest = 5 // segments, as in ips/rirSearch1/rdap-up/192.0.2.0/24
	segments := strings.Split(strings.Trim(u.EscapedPath(), "/"), "/")
	for i := max(len(segments)-longest, 0); i < len(segments); i++ {
		var q query.Query
		if standardQueries.Parse(&q, strings.Join(segments[i:], "/"), u.RawQuery) == nil && q.Kind != query.Help {
			return q.Kind
		}
	}
	return query.Unknown
}

// isStillAQuery reports whether redirects have led to an RDAP query. An extension's is known by its path, which ends as the first did.
func isStillAQuery(first, last *url.URL) bool {
	segments := strings.Split(first.Path, "/")
	ending := "/" + strings.Join(segments[max(len(segments)-2, 0):], "/")
	return kindAt(last) != query.Unknown || strings.HasSuffix(strings.TrimRight(last.Path, "/"), ending)
}
