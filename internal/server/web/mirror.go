package web

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/sharedbody"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

// MirrorPath is where the bootstrap files are served, under the base path.
const MirrorPath = "/registries/"

// leastLifetime applies to a directory, which has no expiry, to a copy that is due
// or past due, and to a merged file, which any layer may change.
const leastLifetime = 5 * time.Minute

// mirrored serves one bootstrap file, IANA's or merged.
type mirrored struct {
	site   *Site
	kind   registry.Kind
	merged bool

	mu   sync.Mutex
	last *version
}

// version is one content of a file.
type version struct {
	*catalog.Document
	zipped   func() []byte
	modified time.Time
}

func (m *mirrored) path() string {
	if m.merged {
		return MirrorPath + "merged/" + m.kind.FileName()
	}
	return MirrorPath + m.kind.FileName()
}

// current returns nil if the file is not loaded. IANA's expires when this instance
// next asks its own source, so a chain of mirrors adds little delay.
func (m *mirrored) current() (*version, fetcher.Status) {
	m.mu.Lock()
	defer m.mu.Unlock()
	load := m.site.Catalog.IANA
	if m.merged {
		load = m.site.Catalog.Merged
	}
	document, status := load(m.kind)
	if document == nil {
		return nil, status
	}
	if m.last == nil || m.last.Digest != document.Digest {
		m.last = &version{document, sync.OnceValue(func() []byte { return compress(document.Raw) }), m.nextModified()}
	}
	return m.last, status
}

// lastSecond is the latest time that is sure to be no later than an answer's Date, which may lag by a second.
func lastSecond() time.Time { return time.Now().Add(-time.Second).Truncate(time.Second) }

// nextModified is later than every Last-Modified that was sent. It is not the
// publication: content can change while that stays, or goes back.
func (m *mirrored) nextModified() time.Time {
	now := lastSecond()
	switch {
	case m.last == nil || m.last.modified.Before(now):
		return now
	case m.last.modified.Equal(now):
		return now.Add(time.Second)
	default: // it is still to come, so it was never sent
		return m.last.modified
	}
}

func compress(data []byte) []byte {
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write(data) // into memory
	_ = w.Close()
	return zipped.Bytes()
}

func (m *mirrored) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	file, status := m.current()
	if file == nil {
		code := http.StatusServiceUnavailable
		if status.Absent {
			code = http.StatusNotFound // so that a downstream instance stops retrying
		}
		m.site.Redirector.Reject(w, r, code)
		return
	}
	lifetime := leastLifetime
	if !m.merged {
		lifetime = max(time.Until(status.NextRefresh), leastLifetime).Round(time.Second)
	}
	header, body, etag := w.Header(), file.Raw, file.Digest
	if wantsGzip(r.Header) {
		body, etag = file.zipped(), etag+"-gzip"
		header.Set("Content-Encoding", "gzip")
		header.Set("Content-Length", strconv.Itoa(len(body)))
	}
	describe(header, "application/json") // RFC 9224, 12
	header.Set("Access-Control-Expose-Headers", "ETag")
	header.Set("Vary", "Accept-Encoding")
	header.Set("ETag", `"`+etag+`"`)
	header.Set("Expires", time.Now().Add(lifetime).UTC().Format(http.TimeFormat))
	header.Set("Cache-Control", fmt.Sprintf("public, max-age=%.0f", lifetime.Seconds()))
	modified := file.modified
	if now := lastSecond(); modified.After(now) { // RFC 9110, 8.8.2.1; until then no date in a request is believed
		header.Set("Last-Modified", now.UTC().Format(http.TimeFormat))
		modified = time.Time{}
	}
	sharedbody.Serve(w, r, modified, body)
}

// RFC 9110, 12.5.3: a weight of 0 refuses a coding.
var gzipCoding = regexp.MustCompile(`(?i)(?:^|,)\s*(?:x-)?gzip\s*(?:;\s*q=(?:1|0\.\d*[1-9])[\d.]*\s*)?(?:,|$)`)

// wantsGzip is false for a request whose answer may be a part or a 412, which have no room for a coding.
func wantsGzip(h http.Header) bool {
	return gzipCoding.MatchString(strings.Join(h["Accept-Encoding"], ",")) && h["Range"] == nil && h["If-Match"] == nil && h["If-Unmodified-Since"] == nil
}

// serveIndex lists both sets of files.
func (s *Site) serveIndex(w http.ResponseWriter, _ *http.Request) {
	type set struct {
		Description string   `json:"description"`
		Files       []string `json:"files"`
	}
	index := struct {
		IANA   set `json:"iana"`
		Merged set `json:"merged"`
	}{set{Description: "IANA's bootstrap files, byte for byte"}, set{Description: "The same with every layer in force, as this service redirects"}}
	for _, file := range s.mirror {
		if path := s.Redirector.BasePath() + file.path(); file.merged {
			index.Merged.Files = append(index.Merged.Files, path)
		} else {
			index.IANA.Files = append(index.IANA.Files, path)
		}
	}
	body, _ := json.MarshalIndent(index, "", "  ") // strings always encode
	w.Header().Set("Cache-Control", "public, max-age=3600")
	send(w, http.StatusOK, "application/json", append(body, '\n'))
}

// MirrorNotice is what /help says of the files.
func MirrorNotice() redirector.Notice {
	return redirector.Notice{Title: "Bootstrap files", Description: []string{
		"For clients that bootstrap by themselves: under this service's base URL, registries/ has IANA's files, " +
			"and registries/merged/ has the same with every layer of this service in force.",
	}}
}
