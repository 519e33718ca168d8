package fetcher

import (
	"errors"
	"math/rand/v2"
	"time"
)

func (f *Fetcher) clamp(lifetime time.Duration) time.Duration {
	return min(max(lifetime, f.options.MinRefresh), f.options.MaxRefresh)
}

// backoff starts at 1 to 2 s and doubles. With nothing to serve it stays short,
// so that the service recovers soon after its source does; but not while each try
// brings a file that is refused, or many bytes in vain.
func (f *File[T]) backoff(cause error) time.Duration {
	ceiling := time.Minute
	switch {
	case f.received > 1<<20:
		ceiling = 4 * time.Hour
	case f.good.digest != "", isRefusal(cause):
		ceiling = 15 * time.Minute
	}
	wait := min(time.Second<<min(f.streak, 14), ceiling, f.fetcher.options.MaxRefresh)
	wait -= rand.N(wait/2 + 1)
	if status, ok := errors.AsType[statusError](cause); ok {
		wait = max(wait, min(status.retryAfter, 24*time.Hour))
	}
	return wait
}
