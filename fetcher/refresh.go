package fetcher

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"time"

	"rdap-redirector/internal/problems"
)

// Load reads what is on disk: a local file, or a URL's cached copy. It uses no
// network. Status tells of any failure.
func (f *File[T]) Load() {
	f.attempt(func() error {
		if f.url == nil {
			return f.readLocal()
		}
		return f.loadCached()
	})
}

// Refresh asks the source once, unless the copy is fresh or a retry is not yet
// due. Status tells of any failure.
func (f *File[T]) Refresh(ctx context.Context) {
	select {
	case <-f.wake:
		f.startAfresh()
	default:
	}
	if f.cacheOnly() || f.untilDue() > 0 {
		return
	}
	f.attempt(func() error {
		if f.untilDue() > 0 { // another call has asked while this one waited for the lock
			return nil
		}
		if f.url == nil {
			return f.readLocal()
		}
		err := f.download(ctx)
		if errors.Is(ctx.Err(), context.Canceled) {
			return nil // a shutdown is no failure of the source
		}
		if err == nil && f.fetcher.health.succeeded(f.url.Host, f.key) {
			f.fetcher.options.Logger.Info("the source is well again", "host", f.url.Host)
		}
		return err
	})
}

// Run refreshes the file whenever it is due, until ctx ends.
func (f *File[T]) Run(ctx context.Context) {
	for ctx.Err() == nil {
		f.Refresh(ctx)
		// Timers stand still while a machine sleeps, so look at the clock now and then.
		due := time.After(min(f.untilDue(), time.Minute))
		if f.cacheOnly() {
			due = nil
		}
		select {
		case <-ctx.Done():
		case <-f.wake:
			f.startAfresh()
		case <-due:
		}
	}
}

// cacheOnly reports whether the file's source may not be asked.
func (f *File[T]) cacheOnly() bool { return f.url != nil && f.fetcher.options.Offline }

// startAfresh makes the file due, and forgets what was read or refused, and when it was last downloaded.
func (f *File[T]) startAfresh() {
	f.busy.Lock()
	f.fetcher.schedule.Delete(f.key)
	f.fingerprint, f.refused = "", refused[T]{}
	f.mu.Lock()
	f.loaded.Downloaded = time.Time{}
	f.mu.Unlock()
	f.busy.Unlock()
	if f.cacheOnly() {
		f.Load()
	}
}

// attempt runs one step, and turns its error or panic into a later retry.
func (f *File[T]) attempt(step func() error) {
	f.busy.Lock()
	defer f.busy.Unlock()
	defer func() {
		if cause := recover(); cause != nil {
			f.fail(fmt.Errorf("internal error: %v", cause))
		}
	}()
	if err := step(); err != nil {
		f.fail(err)
	}
}

func (f *File[T]) fail(err error) {
	f.failuresInARow++
	f.mu.Lock()
	f.lastErr = withoutPlace(err)
	f.failures++
	f.mu.Unlock()

	cause := problems.Summary(f.lastErr.Error())
	if f.url == nil {
		f.postpone(pollInterval)
		f.log.Warn("file not loaded", "cause", cause, "last_good_copy", f.loaded.present())
		return
	}
	wait := f.backoff(err)
	f.postpone(wait)
	if errors.Is(err, errHeld) {
		f.warnOfHold(cause)
	} else if f.fetcher.health.failed(f.url.Host, f.key, cause) {
		f.fetcher.options.Logger.Warn("the source is failing", "host", f.url.Host, "file", path.Base(f.url.Path), "cause", cause, "last_good_copy", f.loaded.present())
	}
	f.log.Debug("refresh failed", "cause", cause, "retry_in", wait.Round(100*time.Millisecond).String())
}

func (f *File[T]) warnOfHold(cause string) {
	if f.fetcher.health.failed(f.url.Host, f.key, f.key+cmp.Or(f.loaded.HeldReason, cause)) {
		f.log.Warn("a download is held back", "cause", cause, "cached_copy", f.cachePath)
	}
}
