// Package web serves what is not RDAP: the page for people, /status, and the
// mirror of the bootstrap files.
package web

import (
	"embed"
	"net/http"
	"net/netip"
	"path"
	"strconv"
	"sync/atomic"
	"time"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

//go:embed assets
var assets embed.FS

// Site is what the pages show.
type Site struct {
	Redirector *redirector.Redirector
	Catalog    *catalog.Catalog
	Status     func() catalog.Status // the catalog's, with any other warnings
	Identify   func(*http.Request) (client netip.Addr, secure bool)
	PublicURLs []registry.BaseURL
	Version    string
	MissStatus int                         // 0 for 404
	Relay      bool                        // it is on
	Pauses     func() map[string]time.Time // until when the relay leaves hosts alone; nil if it is off

	mirror  []*mirrored
	lastMap atomic.Pointer[renderedMap]
}

// Headers names the request headers that the pages read.
func Headers() []string {
	return []string{"Accept-Encoding", "If-Match", "If-None-Match", "If-Modified-Since", "If-Unmodified-Since", "If-Range", "Range"}
}

var assetTypes = map[string]string{"style.css": "text/css; charset=utf-8", "icon.svg": "image/svg+xml"}

// AssetPaths returns the paths of what a browser fetches with the page.
func AssetPaths(basePath string) (paths []string) {
	for name := range assetTypes {
		paths = append(paths, path.Join("/", basePath, "assets", name))
	}
	return paths
}

// Mount adds the pages to the redirector.
func (s *Site) Mount() {
	s.Redirector.Handle("/", page{s})
	for name, contentType := range assetTypes {
		s.Redirector.Handle("/assets/"+name, asset(name, contentType))
	}
	s.Redirector.Handle("/status", http.HandlerFunc(s.serveStatus))
	for _, kind := range registry.Kinds() {
		s.mirror = append(s.mirror, &mirrored{site: s, kind: kind}, &mirrored{site: s, kind: kind, merged: true})
	}
	for _, file := range s.mirror {
		s.Redirector.Handle(file.path(), file)
	}
	for _, index := range []string{"/registries", MirrorPath, MirrorPath + "merged", MirrorPath + "merged/"} {
		s.Redirector.Handle(index, http.HandlerFunc(s.serveIndex))
	}
}

func asset(name, contentType string) http.HandlerFunc {
	body, _ := assets.ReadFile("assets/" + name) // the tests fetch each
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Cache-Control", "public, max-age=3600")
		send(w, http.StatusOK, contentType, body)
	}
}

// send leaves it to the server to drop the body for HEAD.
func send(w http.ResponseWriter, status int, contentType string, body []byte) {
	describe(w.Header(), contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // a client that has left needs no answer
}

func describe(header http.Header, contentType string) {
	header.Set("Content-Type", contentType)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Access-Control-Allow-Origin", "*")
}
