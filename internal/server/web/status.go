package web

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"time"

	"rdap-redirector/internal/catalog"
)

func (s *Site) serveStatus(w http.ResponseWriter, _ *http.Request) {
	body, err := json.MarshalIndent(struct {
		Version string `json:"version"`
		catalog.Status
		Paused []pause `json:"paused,omitzero"`
	}{s.Version, s.Status(), s.paused()}, "", "  ")
	if err != nil {
		panic(err) // the gate answers 500
	}
	w.Header().Set("Cache-Control", "no-store")
	send(w, http.StatusOK, "application/json", append(body, '\n'))
}

type pause struct {
	Host  string    `json:"host"`
	Until time.Time `json:"until"`
}

// paused is nil only if the relay is off.
func (s *Site) paused() []pause {
	if s.Pauses == nil {
		return nil
	}
	list, pauses := []pause{}, s.Pauses()
	for _, host := range slices.Sorted(maps.Keys(pauses)) {
		list = append(list, pause{host, pauses[host].Add(time.Second - 1).UTC().Truncate(time.Second)})
	}
	return list
}
