// Package ownurl tells which base URLs lead back to this service.
package ownurl

import (
	"slices"
	"strings"

	"rdap-redirector/registry"
)

// Set is the service's public URLs.
type Set []registry.BaseURL

// Has ignores the scheme: a redirect from our https to our http would loop too.
func (s Set) Has(u registry.BaseURL) bool {
	return slices.ContainsFunc(s, func(own registry.BaseURL) bool {
		host, path := place(u) // in here, a redirect with no public URL does not pay for it
		ownHost, ownPath := place(own)
		return ownHost == host && ownPath == path
	})
}

// Without returns a service less our own base URLs, or nil if it has no other.
func (s Set) Without(service *registry.Service) *registry.Service {
	if !slices.ContainsFunc(service.URLs(), s.Has) {
		return service
	}
	return registry.NewService(slices.DeleteFunc(slices.Clone(service.URLs()), s.Has)...)
}

// place returns a URL's host, less a default port, and its path.
func place(u registry.BaseURL) (host, path string) {
	port := ":80"
	if u.Secure() {
		port = ":443"
	}
	_, rest, _ := strings.Cut(u.String(), "://")
	return strings.TrimSuffix(u.Host(), port), rest[len(u.Host()):]
}

// Overlaps reports whether a URL lies on the host of a public one, and at a path that a service there answers for.
func Overlaps(public registry.BaseURL, basePath string, u registry.BaseURL) bool {
	ownHost, ownPath := place(public)
	host, path := place(u)
	ownPath, path = strings.ToLower(ownPath), strings.ToLower(path)
	served := strings.ToLower(strings.TrimSuffix("/"+strings.Trim(basePath, "/"), "/") + "/")
	return ownHost == host && (strings.HasPrefix(path, ownPath) || strings.HasPrefix(ownPath, path) || strings.HasPrefix(path, served))
}
