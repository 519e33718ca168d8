package registry

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// These mistakes give wrong redirects, but released files may hold them, so they must load.

var (
	errDotEntry = errors.New(`it is a catch-all, for every name that has no other entry; write "" if you mean that`)

	querySegments = []string{"domain", "nameserver", "ip", "autnum", "entity", "domains", "nameservers", "ips", "autnums", "entities", "help"}
	templateForm  = regexp.MustCompile(`(?i)%7[BD]|%3[CE]|%25|\$|/:\w|\*`)
	valueAfter    = regexp.MustCompile(`(?i)/(?:domain|nameserver|ip)/[^/]*[.:][^/]*/$|/autnum/\d+/$`)
)

// doubtBaseURL returns what is probably wrong with the base URL of a service, or nil.
func doubtBaseURL(u BaseURL, firstEntry node) error {
	_, path, _ := strings.Cut(u.text, "://"+u.host)
	trimmed := strings.TrimRight(path, "/")
	last := strings.ToLower(trimmed[strings.LastIndexByte(trimmed, '/')+1:])
	switch {
	case path == "/":
		return nil
	case templateForm.MatchString(path):
		return errors.New("it holds a template, which is sent as it stands; end it before domain/ or ip/, which the query brings")
	case strings.Contains(path, "//"):
		return errors.New("it holds a doubled slash")
	case valueAfter.MatchString(path):
		return errors.New("it is a whole query; end it before domain/ or ip/, which each query brings")
	case !slices.Contains(querySegments, last):
		return nil
	}
	// A server may give each TLD a path, and .help and .domains are TLDs.
	if strings.EqualFold(strings.Trim(firstEntry.text(), "."), last) {
		return nil
	}
	return fmt.Errorf("it ends in a query's segment, so redirects go to …/%s/domain/… and the like; leave out %s/", last, last)
}
