package fetcher

import (
	"fmt"
	"io"
	"time"

	"rdap-redirector/internal/atomicfile"
)

// submit is the one way in for every version of a file: it asks the rules, writes the
// outcome to the cache, and publishes it. body is that of a download, or nil.
func (f *File[T]) submit(o offer[T], body *atomicfile.File) error {
	// Processes may share a cache, as lookup and serve do by default.
	stores := f.cachePath != "" && o.served.exists()
	if stores {
		defer atomicfile.LockDir(f.fetcher.options.CacheDir)()
		o.cached = f.cachedByAnother()
	}
	before := f.state
	// The baseline is read only when it is needed, as it would double the time of a start.
	if f.cachePath != "" && f.rules.needsBaseline(before, o) {
		before.baseline, _ = f.readVersion(f.baselinePath()) // without it, the loaded version has to do
	}

	next, held := f.rules.decide(before, o, time.Now())

	if stores {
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
	}
	if next.outlastedHold(before) {
		f.log.Warn("accepting a file that was held back: the source has served nothing better for 48 hours")
	}
	f.publish(next, held == nil)
	switch {
	case held == nil:
		return nil
	case stores: // this goes into Status, which names no local path
		return fmt.Errorf("%w; to accept it now, stop the service if it runs, and remove the cached copy that the log names", held)
	default:
		return fmt.Errorf("%w; to accept it now, restart the service", held)
	}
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
