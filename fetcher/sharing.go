package fetcher

import (
	"io"
	"time"

	"rdap-redirector/internal/atomicfile"
)

// This file lets several processes share one cache, as lookup and serve do by default.

// lockCache keeps other processes from writing the cache until unlock is called.
func (f *File[T]) lockCache() (unlock func()) { return atomicfile.LockDir(f.fetcher.options.CacheDir) }

// adopt makes a later version that another process has cached the loaded copy, and
// reports whether there was one. It comes before each write, which would otherwise undo that version.
func (f *File[T]) adopt() bool {
	if f.fetcher.options.CacheDir == "" {
		return false
	}
	var later bool
	_ = readCache(f.cachePath(), func(header header, _ io.Reader, digest string) error {
		later = digest != f.good.digest && !header.Fetched.Before(f.good.Fetched) && !header.Fetched.After(time.Now())
		return nil
	})
	if !later {
		return false
	}
	cached, err := f.loadCache(f.cachePath())
	if err != nil {
		return false
	}
	// The other process may have had no copy to compare its own with.
	if f.spec.HoldBack != nil && f.good.present() && cached.present() && f.spec.HoldBack(f.good.value, cached.value) != nil {
		return false
	}
	f.settled = snapshot[T]{} // it is read again when needed
	f.acceptCached(cached)
	return true
}
