package fetcher

import (
	"errors"
	"math/rand/v2"
	"time"
)

func (f *Fetcher) clamp(lifetime time.Duration) time.Duration {
	return min(max(lifetime, f.options.MinRefresh), f.options.MaxRefresh)
}

// due returns when the source is next asked, or zero for now. That is the sooner of two clocks'
// times, as the monotonic one stands still while a machine sleeps, and the wall clock can step back.
func (f *File[T]) due() time.Time {
	monotonic, wall, live := f.fetcher.schedule.GetWithExpiration(f.key)
	if !live {
		return time.Time{}
	}
	if left := time.Until(monotonic.(time.Time)); left < time.Until(wall)-time.Second {
		return time.Now().Add(left)
	}
	return wall
}

func (f *File[T]) untilDue() time.Duration { return max(time.Until(f.due()), 0) }

// postpone leaves the source alone for a while.
func (f *File[T]) postpone(d time.Duration) {
	if d > 0 { // go-cache reads any other as "for ever"
		f.fetcher.schedule.Set(f.key, time.Now().Add(d), d)
	}
}

// backoff starts at 1 to 2 s and doubles. With nothing to serve it stays short,
// so that the service recovers soon after its source does; but not while each try
// brings a file that is refused, or many bytes in vain.
func (f *File[T]) backoff(cause error) time.Duration {
	ceiling := time.Minute
	switch {
	case f.received > 1<<20:
		ceiling = 4 * time.Hour
	case f.loaded.exists(), isRefusal(cause):
		ceiling = 15 * time.Minute
	}
	wait := min(time.Second<<min(f.failuresInARow, 14), ceiling, f.fetcher.options.MaxRefresh)
	wait -= rand.N(wait/2 + 1)
	if status, ok := errors.AsType[statusError](cause); ok {
		wait = max(wait, min(status.retryAfter, 24*time.Hour))
	}
	return wait
}
