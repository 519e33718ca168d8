package fetcher

import (
	"errors"
	"fmt"
	"time"
)

const (
	// holdLimit is how long a source must serve nothing better before a download
	// that was held back is believed, and how long a version must be in use to have stood.
	holdLimit = 48 * time.Hour

	// A source may change so often that no version ever stands. Then the measure is renewed this often.
	settledLimit = 7 * 24 * time.Hour
)

var errHeld = errors.New("held back")

// judge returns an error if a new version is to be held back. overruled says that
// it would have been, had the objection not stood for too long.
func (f *File[T]) judge(offered T) (overruled bool, err error) {
	if !f.good.present() {
		return false, nil
	}
	var objection error
	if f.spec.HoldBack != nil {
		objection = f.spec.HoldBack(f.good.value, offered)
	}
	if objection == nil && f.spec.Drift != nil {
		measure := f.measure()
		objection = f.spec.Drift(measure.value, offered)
		// The loaded version is about to be replaced. Keep it as the measure if it is
		// that already, or if the measure is a week old and the offered version agrees with it.
		isMeasure := measure.digest == f.good.digest
		takesOver := time.Since(measure.Since) > settledLimit && f.spec.Drift(f.good.value, offered) == nil
		if objection == nil && (isMeasure || takesOver) {
			f.settled = f.good
			f.settled.Since = time.Now()
			f.copyCache(f.settledPath(), f.settled)
		}
	}
	if objection == nil {
		return false, nil
	}
	return true, f.hold(objection)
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

// hold turns an objection into an error, until it has stood for holdLimit. The
// start of that time is cached, so that restarts do not put it off for ever.
func (f *File[T]) hold(objection error) error {
	if f.good.HeldSince.IsZero() {
		held := f.good
		held.HeldSince = time.Now()
		held = f.recache(held)
		f.mu.Lock()
		f.good = held
		f.mu.Unlock()
	}
	until := f.good.HeldSince.Add(holdLimit)
	if time.Now().Before(until) {
		return fmt.Errorf("%w until %s: %w", errHeld, until.UTC().Format(time.RFC3339), objection)
	}
	f.log.Warn("accepting a file that was held back: the source has served nothing better for 48 hours", "objection", objection)
	return nil
}
