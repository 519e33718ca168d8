package outbound

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
)

const maxRedirects = 5

// RFC 7480, 5.2, and RFC 9110, 15.4.9.
func isRedirect(status int) bool { return slices.Contains([]int{301, 302, 303, 307, 308}, status) }

// follow returns where a redirect or a link leads, if that may be asked.
func follow(from *url.URL, location string, visited []string) (*url.URL, error) {
	next, err := from.Parse(location)
	if err != nil || location == "" || len(location) > 4<<10 || next.Hostname() == "" || next.Scheme != "https" && next.Scheme != "http" {
		return nil, errors.New("it names no http or https URL")
	}
	next.User, next.Fragment, next.RawQuery = nil, "", escapeStrays(next.RawQuery)
	switch {
	case from.Scheme == "https" && next.Scheme == "http":
		return nil, errors.New("it leads from https down to http")
	case slices.Contains(visited, next.String()):
		return nil, errors.New("it leads in a loop")
	case len(visited) > maxRedirects:
		return nil, errors.New("there were over five hops")
	}
	return next, nil
}

// escapeStrays escapes what net/url lets stand in a query, and no request line or header may hold.
func escapeStrays(query string) string {
	var safe strings.Builder
	for _, c := range []byte(query) {
		if c <= ' ' || c > '~' || strings.IndexByte(`"<>\`, c) >= 0 {
			fmt.Fprintf(&safe, "%%%02X", c)
		} else {
			safe.WriteByte(c)
		}
	}
	return safe.String()
}
