package fetcher

import (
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
		f.restore()
		return nil
	})
}

// Refresh asks the source once, unless the copy is fresh or a retry is not yet
// due. Status tells of any failure.
func (f *File[T]) Refresh(ctx context.Context) {
	if f.frozen() || f.untilDue() > 0 {
		return
	}
	f.attempt(func() error {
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
		if f.frozen() {
			due = nil
		}
		select {
		case <-ctx.Done():
		case <-f.wake:
			f.fetcher.fresh.Delete(f.key)
			f.turn.Lock()
			f.seen, f.refused = "", refused{}
			f.turn.Unlock()
			if f.frozen() {
				f.Load()
			}
		case <-due:
		}
	}
}

func (f *File[T]) frozen() bool { return f.url != nil && f.fetcher.options.Offline }

// lease is an item of Fetcher.fresh.
type lease[T any] struct {
	copy snapshot[T]
	ends time.Time // by the monotonic clock; go-cache keeps the wall clock's
}

// due returns when the source is next asked, or zero for now. That is the sooner of two clocks'
// times, as the monotonic one stands still while a machine sleeps, and the wall clock can step back.
func (f *File[T]) due() time.Time {
	item, expires, live := f.fetcher.fresh.GetWithExpiration(f.key)
	if !live {
		return time.Time{}
	}
	if left := time.Until(item.(lease[T]).ends); left < time.Until(expires)-time.Second {
		return time.Now().Add(left)
	}
	return expires
}

func (f *File[T]) untilDue() time.Duration { return max(time.Until(f.due()), 0) }

// rest leaves the source alone for a while.
func (f *File[T]) rest(d time.Duration) {
	if d > 0 { // go-cache reads any other as "for ever"
		f.fetcher.fresh.Set(f.key, lease[T]{f.good, time.Now().Add(d)}, d)
	}
}

// attempt runs one step, and turns its error or panic into a later retry.
func (f *File[T]) attempt(step func() error) {
	f.turn.Lock()
	defer f.turn.Unlock()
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
	f.streak++
	f.mu.Lock()
	f.lastErr = withoutPlace(err)
	f.failures++
	f.mu.Unlock()

	cause := problems.Summary(f.lastErr.Error())
	if f.url == nil {
		f.rest(pollInterval)
		f.log.Warn("file not loaded", "cause", cause, "last_good_copy", f.good.present())
		return
	}
	wait := f.backoff(err)
	f.rest(wait)
	if f.fetcher.health.failed(f.url.Host, f.key, cause) {
		f.fetcher.options.Logger.Warn("the source is failing", "host", f.url.Host, "file", path.Base(f.url.Path), "cause", cause, "last_good_copy", f.good.present())
	}
	f.log.Debug("refresh failed", "cause", cause, "retry_in", wait.Round(100*time.Millisecond).String())
}

// accept makes next the last good copy, fresh until next.Expires.
func (f *File[T]) accept(next snapshot[T]) {
	changed := next.digest != f.good.digest
	f.streak, f.refused = 0, refused{}
	f.mu.Lock()
	f.good, f.lastErr = next, nil
	f.mu.Unlock()
	f.rest(time.Until(next.Expires))
	if changed && f.spec.OnChange != nil {
		f.spec.OnChange()
	}
}
