package fetcher

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"rdap-redirector/internal/problems"
)

// This file has every rule on which version of a file is the loaded one. It does no I/O, and reads no clock.

const (
	// holdLimit is how long the source must be seen to serve a worse version before it is
	// believed, and how long a version must be in use to become the baseline.
	holdLimit = 48 * time.Hour

	// maxGap is the most that the time between two checks adds to a hold. A running process
	// checks more often, and nobody knows what the source served during a longer gap.
	maxGap = 6 * time.Hour

	// baselineLimit is the age at which a baseline is replaced, if the source changes so
	// often that no version stays in use for holdLimit.
	baselineLimit = 7 * 24 * time.Hour
)

// version is one content of a file, or the source's word that it has no such file.
type version[T any] struct {
	header
	value  T
	digest string // of the body; "" for no version at all
}

// absent stands for the digest of an optional file that the source lacks.
const absent = "absent"

func (v version[T]) exists() bool  { return v.digest != "" }
func (v version[T]) present() bool { return v.exists() && v.digest != absent }

// state is what the rules know of a file.
type state[T any] struct {
	loaded   version[T]
	baseline version[T] // what Spec.Drift compares with while the loaded version is new
}

// offer is the versions that could become the loaded one. Either may not exist.
type offer[T any] struct {
	cached version[T] // what the cache holds: at a start, or because another process has written it
	served version[T] // what the source has just said, by a 200, a 304 or a 404
}

// rules are a Spec's HoldBack and Drift. Either may be nil.
type rules[T any] struct{ holdBack, drift func(loaded, offered T) error }

// outcome is what decide came to.
type outcome[T any] struct {
	state[T]
	held          error // why what was offered is held back, or nil
	outlastedHold bool  // the served version is accepted only because it has been held back for holdLimit
	// lackedBaseline says that two versions were compared with no baseline at hand. One that is stored could change the outcome.
	lackedBaseline bool
}

// decide judges the cached version first, and the served one against the result. So the source
// has the last word, but cannot take the cache back to an older version without a hold.
func (r rules[T]) decide(s state[T], o offer[T], now time.Time) outcome[T] {
	next := outcome[T]{state: s}
	judge := func(offered version[T]) []error {
		objections, usedBaseline := r.objections(next.state, offered, now)
		next.lackedBaseline = next.lackedBaseline || usedBaseline && !s.baseline.present()
		return objections
	}
	if o.cached.exists() {
		// The process that cached it may have had no copy to compare it with.
		objection := cmp.Or(judge(o.cached)...)
		if objection == nil {
			next.state = r.accept(next.state, o.cached, now)
		}
		if !o.served.exists() && objection != nil {
			next.held = fmt.Errorf("the cached copy is %w: %w", errHeld, objection)
		}
		overtaken := objection == nil && o.cached.Fetched.After(o.served.Fetched) // during a slow download
		if !o.served.exists() || overtaken {
			return next
		}
	}

	objections := judge(o.served)
	if cmp.Or(objections...) == nil {
		next.state = r.accept(next.state, o.served, now)
		return next
	}
	next.loaded.hold = next.loaded.extended(o.served.digest, objections, now)
	if seen := next.loaded.HeldFor; seen < holdLimit {
		next.held = fmt.Errorf("%w: %w; it has been seen for %d of the %d hours after which it is accepted (a gap between two checks counts for %d hours at most)",
			errHeld, reasoned{cmp.Or(objections...), next.loaded.HeldReason}, seen/time.Hour, holdLimit/time.Hour, maxGap/time.Hour)
		return next
	}
	next.loaded, next.outlastedHold = o.served, true // with no Since, so it is its own baseline: it has lasted long enough
	return next
}

// objections says why a version looks worse than the loaded one. Any of them may be nil.
func (r rules[T]) objections(s state[T], offered version[T], now time.Time) (objections []error, usedBaseline bool) {
	if !s.loaded.present() || offered.digest == s.loaded.digest {
		return nil, false
	}
	if !offered.present() {
		if r.holdBack == nil {
			return nil, false
		}
		return []error{errors.New("the source no longer has the file")}, false
	}
	var worse, drifted error
	if r.holdBack != nil {
		worse = r.holdBack(s.loaded.value, offered.value)
	}
	if r.drift != nil {
		drifted = r.drift(s.effectiveBaseline(now).value, offered.value)
	}
	return []error{worse, drifted}, r.drift != nil
}

// effectiveBaseline returns the latest version that was in use for holdLimit, as far as that is known.
func (s state[T]) effectiveBaseline(now time.Time) version[T] {
	if now.Sub(s.loaded.Since) >= holdLimit || !s.baseline.present() {
		return s.loaded
	}
	return s.baseline
}

// accept makes a version to which there is no objection the loaded one.
func (r rules[T]) accept(s state[T], next version[T], now time.Time) state[T] {
	switch {
	case next.digest == s.loaded.digest:
		next.value, next.Since = s.loaded.value, s.loaded.Since // one copy in memory is enough
	case s.loaded.present() && next.present():
		next.Since = now
		if r.becomesBaseline(s, next, now) {
			s.baseline = s.loaded
			s.baseline.Since = now
		}
	}
	s.loaded = next
	return s
}

// becomesBaseline reports whether the loaded version, which next replaces, is to be kept as the baseline.
func (r rules[T]) becomesBaseline(s state[T], next version[T], now time.Time) bool {
	if r.drift == nil {
		return false
	}
	baseline := s.effectiveBaseline(now)
	return baseline.digest == s.loaded.digest || now.Sub(baseline.Since) > baselineLimit && r.drift(s.loaded.value, next.value) == nil
}

var errHeld error = heldError{}

// heldError has a method by which the rest of this module can tell it, so that nothing need be exported.
type heldError struct{}

func (heldError) Error() string { return "held back" }
func (heldError) HeldBack()     {}

// hold is how long the source has served a worse version. It is cached with the
// loaded version, so that restarts do not put its end off for ever.
type hold struct {
	HeldSince     time.Time     `json:"held_since,omitzero"` // for people; HeldFor decides
	HeldFor       time.Duration `json:"held_for,omitzero"`
	HeldSeen      time.Time     `json:"held_seen,omitzero"`
	HeldFile      string        `json:"held_file,omitempty"`      // its digest
	HeldObjection string        `json:"held_objection,omitempty"` // a hash of the text
	HeldReason    string        `json:"held_reason,omitempty"`    // for people
}

func (h hold) reason() string {
	return cmp.Or(h.HeldReason, "it is older or much smaller than the copy in use") // earlier releases stored none
}

// reasoned gives an objection the longer text that a hold stores, which also names the lost entries. errors.Is still finds the objection.
type reasoned struct {
	objection error
	text      string
}

func (r reasoned) Error() string { return r.text }
func (r reasoned) Unwrap() error { return r.objection }

// extended adds the time since the last check. A hold goes on for the same file, and for
// another one to which the objections read the same. Anything else starts a new hold.
func (h hold) extended(digest string, objections []error, now time.Time) hold {
	text := fmt.Sprintf("%.8x", sha256.Sum256(fmt.Append(nil, objections)))
	var seen time.Duration
	if digest == h.HeldFile || text == h.HeldObjection {
		seen = h.HeldFor + min(max(now.Sub(h.HeldSeen), 0), maxGap)
	}
	return hold{HeldSince: now.Add(-seen), HeldFor: seen, HeldSeen: now, HeldFile: digest, HeldObjection: text, HeldReason: problems.Clip(problems.InFull(objections...))}
}
