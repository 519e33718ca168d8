package registry

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"unicode"
)

// BaseURL is an ASCII http or https URL that ends in a slash, ready for a query
// to be appended (RFC 9224, 3). The zero BaseURL stands for none.
type BaseURL struct {
	text, host string
}

// ParseBaseURL reads a base URL and adds a missing final slash. The port and
// the letter case of the path are kept.
func ParseBaseURL(text string) (BaseURL, error) {
	u, err := url.Parse(text)
	switch {
	case err != nil, u.Scheme != "https" && u.Scheme != "http", u.Host == "":
		return BaseURL{}, errors.New("a base URL has the form https://host/path/")
	case u.User != nil, strings.ContainsAny(text, "?#"):
		return BaseURL{}, errors.New("a base URL cannot hold credentials, a query or a fragment")
	case strings.ContainsFunc(text, unicode.IsSpace), strings.Contains(u.Path, "://"):
		return BaseURL{}, errors.New("a base URL cannot hold spaces or a second URL")
	case strings.Contains(u.Path+"/", "/../"), strings.Contains(u.Path+"/", "/./"):
		return BaseURL{}, errors.New(`a base URL cannot hold "." or ".." segments`)
	}
	host, err := canonicalHost(u)
	if err != nil {
		return BaseURL{}, err
	}
	text = u.Scheme + "://" + host + strings.TrimSuffix(u.EscapedPath(), "/") + "/"
	return BaseURL{text: text, host: text[len(u.Scheme+"://"):][:len(host)]}, nil
}

func canonicalHost(u *url.URL) (string, error) {
	var host string
	if addr, err := netip.ParseAddr(u.Hostname()); err == nil && addr.Zone() == "" && u.Host[0] == '[' {
		host = "[" + addr.String() + "]"
	} else {
		name, err := ParseName(u.Hostname())
		if err != nil {
			return "", fmt.Errorf("its host is wrong: %w", err)
		}
		host = name.text
	}
	if u.Port() == "" {
		return host, nil
	}
	if port, err := strconv.ParseUint(u.Port(), 10, 16); err != nil || port == 0 {
		return "", errors.New("its port must be from 1 to 65535")
	}
	return host + ":" + u.Port(), nil
}

// String returns the URL.
func (u BaseURL) String() string { return u.text }

// Host returns the host, with the port if the URL has one.
func (u BaseURL) Host() string { return u.host }

// Secure reports whether the scheme is https.
func (u BaseURL) Secure() bool { return strings.HasPrefix(u.text, "https:") }

// Equal reports whether two URLs differ by no more than a default port.
func (u BaseURL) Equal(other BaseURL) bool {
	return u.withoutDefaultPort() == other.withoutDefaultPort()
}

func (u BaseURL) withoutDefaultPort() string {
	port := ":80"
	if u.Secure() {
		port = ":443"
	}
	if host, ok := strings.CutSuffix(u.host, port); ok {
		return strings.Replace(u.text, u.host, host, 1)
	}
	return u.text
}
