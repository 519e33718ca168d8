package web

import (
	"encoding/json"
	"net/http"

	"rdap-redirector/internal/catalog"
)

func (s *Site) serveStatus(w http.ResponseWriter, _ *http.Request) {
	body, err := json.MarshalIndent(struct {
		Version string `json:"version"`
		catalog.Status
	}{s.Version, s.Status()}, "", "  ")
	if err != nil {
		panic(err) // the gate answers 500
	}
	w.Header().Set("Cache-Control", "no-store")
	send(w, "application/json", append(body, '\n'))
}
