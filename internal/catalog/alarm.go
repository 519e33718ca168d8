package catalog

import (
	"fmt"
	"strings"
	"time"

	"rdap-redirector/registry"
)

// alarm is a change that is believed, but that an operator should look at: it may be
// a registry's real move, or a source in the wrong hands.
type alarm struct {
	text   string // "" for none
	before *registry.File
	until  time.Time
}

func (a alarm) current() string {
	if time.Now().After(a.until) {
		return ""
	}
	return a.text
}

// after returns the alarm that stands once a file has changed. A change back ends one.
func (a alarm) after(before, after *registry.File, d difference) alarm {
	if a.current() != "" {
		before, d = a.before, diff(a.before, after)
	}
	var findings []string
	// The share is that of a loss. One or two moves are no alarm, however small the file.
	if moved := d.counts["moved"]; moved >= 3 && float64(moved) > maxLoss*float64(d.entries) {
		findings = append(findings, fmt.Sprintf("%d of %d entries moved to another server", moved, d.entries))
	}
	if d.insecure > 0 {
		findings = append(findings, fmt.Sprintf("%d of %d entries fell from https to http", d.insecure, d.entries))
	}
	switch text := strings.Join(findings, ", and "); text {
	case "":
		return alarm{}
	case a.current():
		return a
	default:
		return alarm{text, before, time.Now().Add(48 * time.Hour)}
	}
}
