package fetcher

import (
	"maps"
	"regexp"
	"sync"
	"time"
)

// reminder is how often the log repeats a cause that lasts.
const reminder = time.Hour

// health keeps the log of failures short: a host's files mostly fail together, and again at every retry.
type health struct {
	mu    sync.Mutex
	hosts map[string]*trouble // those that are failing
}

type trouble struct {
	files map[string]bool      // by their keys
	said  map[string]time.Time // when each cause was logged
}

// A cause is the same whatever address, port or time of day it names.
var incidental = regexp.MustCompile(`\d+(?:\.\d+){3}|\[[[:xdigit:]:.]+\]|:\d+`)

// failed records a failure, and reports whether it is worth a warning.
func (h *health) failed(host, file, cause string) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.hosts[host] == nil {
		h.hosts[host] = &trouble{files: map[string]bool{}, said: map[string]time.Time{}}
	}
	t, cause := h.hosts[host], incidental.ReplaceAllString(cause, "")
	t.files[file] = true
	maps.DeleteFunc(t.said, func(_ string, when time.Time) bool { return time.Since(when) >= reminder })
	if _, said := t.said[cause]; said {
		return false
	}
	t.said[cause] = time.Now()
	return true
}

// succeeded records a success, and reports whether it ends a host's trouble.
func (h *health) succeeded(host, file string) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	t := h.hosts[host]
	if t == nil {
		return false
	}
	delete(t.files, file)
	if len(t.files) > 0 {
		return false
	}
	delete(h.hosts, host)
	return true
}
