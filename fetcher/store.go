package fetcher

import (
	"errors"
	"fmt"
	"io"
	"time"

	"rdap-redirector/internal/atomicfile"
)

// submit is the one way in for every version of a file: it asks the rules, writes the
// outcome to the cache, and publishes it. body is that of a download, or nil.
func (f *File[T]) submit(o offer[T], body *atomicfile.File) error {
	var next outcome[T]
	if f.cachePath != "" && o.served.exists() {
		next = f.decideAndStore(o, body)
	} else {
		_, next = f.decide(o)
	}
	if next.outlastedHold {
		f.log.Warn("accepting a file that was held back: the source has served nothing better for 48 hours")
	}
	f.publish(next.state, next.held == nil)
	switch {
	case next.held == nil:
		return nil
	case o.served.exists():
		return fmt.Errorf("%w; %s", next.held, f.howToAccept())
	default: // the worse version is the cached copy, which a start takes as it is
		return fmt.Errorf("%w; to accept it now, restart the service", next.held)
	}
}

// howToAccept goes into Status, so it names no local path.
func (f *File[T]) howToAccept() string {
	if f.cachePath == "" {
		return "to accept it now, restart the service"
	}
	return "to accept it now, stop the service if it runs, and remove the cached copy that the log names"
}

// decide reads the stored baseline only if the rules miss it, as that would double the time of a start.
func (f *File[T]) decide(o offer[T]) (before state[T], next outcome[T]) {
	before = f.state
	next = f.rules.decide(before, o, time.Now())
	if next.lackedBaseline && f.cachePath != "" {
		before.baseline, _ = f.readVersion(f.baselinePath())
		if before.baseline.present() { // without it, the loaded version has to do
			next = f.rules.decide(before, o, time.Now())
		}
	}
	return before, next
}

// decideAndStore locks the cache directory, as processes may share one. lookup and serve do by default.
func (f *File[T]) decideAndStore(o offer[T], body *atomicfile.File) outcome[T] {
	unlock, err := atomicfile.LockDir(f.fetcher.options.CacheDir, 5*time.Second)
	defer unlock()
	if errors.Is(err, atomicfile.ErrLocked) {
		f.fetcher.lockWarning.Do(func() {
			f.log.Warn("writing the cache without its lock", "path", f.fetcher.options.CacheDir, "cause", err, "cure", atomicfile.LockCure)
		})
	}
	o.cached = f.cachedByAnother()
	before, next := f.decide(o)
	if next.baseline.digest != before.baseline.digest || !next.baseline.Since.Equal(before.baseline.Since) {
		f.writeVersion(f.baselinePath(), next.baseline, nil)
	}
	var download io.Reader
	if body != nil && next.loaded.digest == o.served.digest {
		download = body.Written()
	}
	if !f.writeVersion(f.cachePath, next.loaded, download) {
		next.loaded.validators = validators{} // so that the next request brings the body back
	}
	return next
}

func (f *File[T]) publish(next state[T], succeeded bool) {
	changed := next.loaded.digest != f.loaded.digest
	f.mu.Lock()
	f.state = next
	if succeeded {
		f.lastErr = nil
	}
	f.mu.Unlock()
	if succeeded {
		f.failuresInARow, f.refused = 0, refused[T]{}
		f.postpone(time.Until(next.loaded.Expires))
	}
	if changed && f.spec.OnChange != nil {
		f.spec.OnChange()
	}
}
