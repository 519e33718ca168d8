package web

import (
	"bytes"
	"fmt"
	"net/http"
	"time"

	"rdap-redirector/registry"
)

// leastLifetime applies to a directory, which has no expiry, and to a copy that
// is due or past due.
const leastLifetime = 5 * time.Minute

// mirror serves one of IANA's files byte for byte. It expires when this instance
// next asks its own source, so a chain of mirrors adds little delay.
func (s *Site) mirror(kind registry.Kind) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		document, status := s.Catalog.IANA(kind)
		if document == nil {
			code := http.StatusServiceUnavailable
			if status.Absent {
				code = http.StatusNotFound // so that a downstream instance stops retrying
			}
			s.Redirector.Reject(w, r, code)
			return
		}
		lifetime := max(time.Until(status.NextRefresh), leastLifetime).Round(time.Second)
		header := w.Header()
		describe(header, "application/json") // RFC 9224, 12
		header.Set("Access-Control-Expose-Headers", "ETag")
		header.Set("ETag", `"`+document.Digest+`"`)
		header.Set("Expires", time.Now().Add(lifetime).UTC().Format(http.TimeFormat))
		header.Set("Cache-Control", fmt.Sprintf("public, max-age=%.0f", lifetime.Seconds()))
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(document.Raw))
	}
}
