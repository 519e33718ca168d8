package fetcher

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"
)

const (
	// holdLimit is how long a source must be seen to serve a file that is held back
	// before it is believed, and how long a version must be in use to have stood.
	holdLimit = 48 * time.Hour

	// maxGap is the most that the time between two sightings counts towards that. A process
	// that runs asks more often; what happened in a longer gap, or a step of the clock, is unknown.
	maxGap = 6 * time.Hour
	// A source may change so often that no version ever stands. Then the measure is renewed this often.
	settledLimit = 7 * 24 * time.Hour
)

var errHeld = errors.New("held back")

// hold is an objection to what the source serves. It is cached, so that restarts do not put its end off for ever.
type hold struct {
	HeldSince time.Time     `json:"held_since,omitzero"` // for people; HeldFor decides
	HeldFor   time.Duration `json:"held_for,omitzero"`
	HeldSeen  time.Time     `json:"held_seen,omitzero"`
	// A hold goes on for the same file, and for another to which the objection reads the same.
	HeldFile      string `json:"held_file,omitempty"`      // its digest
	HeldObjection string `json:"held_objection,omitempty"` // a hash of the text
}

// judge returns an error if a new version is to be held back. overruled says that
// it would have been, had the objection not stood for too long.
func (f *File[T]) judge(next snapshot[T]) (overruled bool, err error) {
	if !f.good.present() {
		return false, nil
	}
	offered := next.value
	var objection, drift error
	if f.spec.HoldBack != nil {
		objection = f.spec.HoldBack(f.good.value, offered)
	}
	if f.spec.Drift != nil {
		measure := f.measure()
		drift = f.spec.Drift(measure.value, offered)
		// The loaded version is about to be replaced. Keep it as the measure if it is
		// that already, or if the measure is a week old and the offered version agrees with it.
		isMeasure := measure.digest == f.good.digest
		takesOver := time.Since(measure.Since) > settledLimit && f.spec.Drift(f.good.value, offered) == nil
		if objection == nil && drift == nil && (isMeasure || takesOver) {
			f.settled = f.good
			f.settled.Since = time.Now()
			f.copyCache(f.settledPath(), f.settled)
		}
	}
	if objection == nil && drift == nil {
		return false, nil
	}
	return true, f.holdBack(next.digest, objection, drift)
}

// measure returns the latest version that has stood for a while.
func (f *File[T]) measure() snapshot[T] {
	if time.Since(f.good.Since) >= holdLimit {
		return f.good
	}
	if !f.settled.present() && f.fetcher.options.CacheDir != "" {
		f.settled, _ = f.loadCache(f.settledPath()) // without it, the loaded version has to do
	}
	if !f.settled.present() {
		return f.good
	}
	return f.settled
}

// holdBack turns the objections to a file into an error, until they have been seen for holdLimit.
func (f *File[T]) holdBack(digest string, objections ...error) error {
	current, text := f.good.hold, fmt.Sprintf("%.8x", sha256.Sum256(fmt.Append(nil, objections)))
	if digest != current.HeldFile && text != current.HeldObjection {
		current = hold{HeldSeen: time.Now()}
	}
	current.HeldFile, current.HeldObjection = digest, text
	f.sight(current)

	objection := cmp.Or(objections...)
	if left := f.holdLeft(); left > 0 {
		return fmt.Errorf("%w until %s: %w", errHeld, time.Now().Add(left).UTC().Format(time.RFC3339), objection)
	}
	f.log.Warn("accepting a file that was held back: the source has served nothing better for 48 hours", "objection", objection)
	return nil
}

// sight records that the source still serves what is held back.
func (f *File[T]) sight(current hold) {
	now := time.Now()
	current.HeldFor += min(max(now.Sub(current.HeldSeen), 0), maxGap)
	current.HeldSeen, current.HeldSince = now, now.Add(-current.HeldFor)
	held := f.good
	held.hold = current
	held = f.recache(held)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.good = held
}

func (f *File[T]) holdLeft() time.Duration { return holdLimit - f.good.HeldFor }
