package catalog

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"rdap-redirector/internal/problems"
	"rdap-redirector/registry"
)

// alarm is a change that is believed, but that an operator should look at: it may be
// a registry's real move, or a source that is broken or in the wrong hands.
type alarm[T any] struct {
	text   string // "" for none
	before T      // the version in use before that change
	until  time.Time
}

func (a alarm[T]) current() string {
	if time.Now().After(a.until) {
		return ""
	}
	return a.text
}

// after returns the alarm that stands once a file has changed. suspect says what is wrong with the new
// version, against an earlier one, and restores whether it has that one's entries. A return to the version
// from before ends an alarm. So does any other change that undoes the cause, unless it is a loss itself.
func (a alarm[T]) after(inUse T, suspect, loss func(earlier T) string, restores func(earlier T) bool) alarm[T] {
	next := alarm[T]{before: inUse, until: time.Now().Add(48 * time.Hour)}
	if a.current() == "" {
		next.text = suspect(inUse)
		return next
	}
	switch text := suspect(a.before); text {
	case a.text:
		return a
	case "":
		if !restores(a.before) {
			next.text = loss(inUse)
		}
	default:
		next.text, next.before = text, a.before
	}
	return next
}

func (d difference) suspectMoves() string {
	var findings []string
	// The share is that of a loss. One or two moves are no alarm, however small the file.
	if moved := d.counts["moved"]; moved >= 3 && float64(moved) > maxLoss*float64(d.entries) {
		findings = append(findings, fmt.Sprintf("%d of %d entries moved to another server", moved, d.entries))
	}
	if d.insecure > 0 {
		findings = append(findings, fmt.Sprintf("%d of %d entries fell from https to http", d.insecure, d.entries))
	}
	return strings.Join(findings, ", and ")
}

// describeWorse is "" for nil.
func describeWorse(objection error, cure string) string {
	if objection == nil {
		return ""
	}
	return "a worse version is now in use: " + problems.InFull(objection) + "; if that is a mistake, " + cure
}

// afterBootstrap is alarm.after for a bootstrap file. d is the difference from inUse. Only IANA's files may not shrink at will.
func afterBootstrap(a alarm[*Document], isIANA bool, inUse, next *Document, d difference) alarm[*Document] {
	loss := func(earlier *Document) string {
		if !isIANA || earlier == nil || next == nil {
			return ""
		}
		return describeWorse(Worse(earlier, next), "restore the file at the source, or add what is lost in a --supplement")
	}
	return a.after(inUse, func(earlier *Document) string {
		since := d
		if earlier != inUse {
			since = diff(earlier.orEmpty(), next.orEmpty())
		}
		moves, lost := since.suspectMoves(), loss(earlier)
		if moves != "" && lost != "" {
			return moves + ", and " + lost
		}
		return cmp.Or(moves, lost)
	}, loss, func(earlier *Document) bool { return len(diff(earlier.orEmpty(), next.orEmpty()).first) == 0 })
}

func afterStats(a alarm[*registry.Stats], inUse, next *registry.Stats) alarm[*registry.Stats] {
	loss := func(earlier *registry.Stats) string {
		return describeWorse(statsRegression(earlier, next), "restore the file at the source")
	}
	return a.after(inUse, loss, loss, func(earlier *registry.Stats) bool {
		return earlier.Date.Equal(next.Date) && earlier.Records == next.Records
	})
}
