package fetcher

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// IsURL tells a URL from a path.
func IsURL(location string) bool { return strings.Contains(location, "://") }

func (f *Fetcher) parseURL(location string) (*url.URL, error) {
	u, err := url.Parse(location)
	if err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http" {
		return nil, errors.New("a source URL has the form https://host/path")
	}
	return u, f.checkScheme(u)
}

// RFC 9224, 11: whoever can change the files in transit chooses where clients go.
func (f *Fetcher) checkScheme(u *url.URL) error {
	addr, _ := netip.ParseAddr(u.Hostname())
	if u.Scheme == "https" || f.options.AllowHTTP || addr.IsLoopback() || strings.EqualFold(u.Hostname(), "localhost") {
		return nil
	}
	return fmt.Errorf("%s is plain http, which anyone on the path can change; use https, or --allow-http-source", u.Host)
}

func (f *Fetcher) checkRedirect(next *http.Request, via []*http.Request) error {
	next.Header.Del("Referer") // the first URL's query may be a secret
	switch {
	case len(via) > 5:
		return errors.New("too many redirects")
	case via[len(via)-1].URL.Scheme == "https" && next.URL.Scheme != "https":
		return errors.New("refused a redirect from https to http")
	}
	return f.checkScheme(next.URL)
}

func redact(u *url.URL) string {
	return (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
}
