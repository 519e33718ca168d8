package fetcher

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"strconv"
	"sync"
	"time"

	"rdap-redirector/internal/problems"
)

// ErrInvalid marks a file that arrived whole and that Parse refused.
var ErrInvalid = errors.New("invalid file")

// Spec describes one file. Location and Parse are required.
type Spec[T any] struct {
	Location string        // an http or https URL, or a path
	Optional bool          // the source may lack the file
	Limit    int64         // in bytes, once decompressed; default 32 MiB
	Timeout  time.Duration // for one download; default 30s

	Parse func(io.Reader) (T, error)

	// HoldBack says why a download looks worse than the loaded copy, or returns
	// nil. Such a download is accepted only once the source has served nothing
	// better for 48 hours. With a HoldBack, so is the loss of an optional file.
	HoldBack func(loaded, offered T) error

	// Drift is HoldBack against the latest version that was in use for 48 hours, so
	// that small steps add up, and a short-lived mistake is never the measure.
	Drift func(settled, offered T) error

	// Group names optional URLs that lie together, and that are refreshed at the same
	// time at first. One is absent only while the source has another: a source with
	// none of them is failing.
	Group string

	// OnChange is called after the content has changed.
	OnChange func()
}

// Status is the state of a file. It holds no credentials and no local paths.
type Status struct {
	URL         string // "" for a local file
	Absent      bool   // the source has no such file, and may lack it
	LastSuccess time.Time
	NextRefresh time.Time
	HeldSince   time.Time // zero unless downloads are being held back
	LastError   error     // nil after a success
	Failures    uint64
	CacheError  error // nil unless the last write to Options.CacheDir failed
}

// File is a file that is kept fresh. Its methods may be called concurrently.
type File[T any] struct {
	spec    Spec[T]
	fetcher *Fetcher
	url     *url.URL // nil for a local file
	key     string   // in fetcher.fresh
	wake    chan struct{}
	member  *member // nil with no Spec.Group
	log     *slog.Logger

	turn     sync.Mutex // held through a load or refresh; guards the next five
	streak   int        // failures since the last success
	seen     string     // fingerprint of the local file as last read
	received int64      // bytes of the last download
	refused  refused
	settled  snapshot[T] // for Spec.Drift; read from the cache when first needed

	mu       sync.Mutex // guards the rest, which changes only under turn as well
	good     snapshot[T]
	lastErr  error
	cacheErr error
	failures uint64
}

// snapshot is one version of a file. Its digest is "" until there is one.
type snapshot[T any] struct {
	header
	value  T
	digest string
}

// absent stands for the digest of an optional file that the source lacks.
const absent = "absent"

func (s snapshot[T]) present() bool { return s.digest != "" && s.digest != absent }

// Add gives a Fetcher a file. It reads nothing yet.
func Add[T any](fetcher *Fetcher, spec Spec[T]) (*File[T], error) {
	spec.Limit = cmp.Or(spec.Limit, 32<<20)
	spec.Timeout = cmp.Or(spec.Timeout, 30*time.Second)
	f := &File[T]{spec: spec, fetcher: fetcher, wake: make(chan struct{}, 1)}
	shown := spec.Location
	if IsURL(spec.Location) {
		var err error
		if f.url, err = fetcher.parseURL(spec.Location); err != nil {
			return nil, err
		}
		shown = redact(f.url)
	}
	f.log = fetcher.options.Logger.With("file", shown)

	fetcher.mu.Lock()
	defer fetcher.mu.Unlock()
	f.key = strconv.Itoa(len(fetcher.wakes))
	fetcher.wakes = append(fetcher.wakes, f.wake)
	if spec.Group != "" && f.url != nil {
		fetcher.groups[spec.Group] = cmp.Or(fetcher.groups[spec.Group], &group{})
		f.member = fetcher.groups[spec.Group].join(f.url, f.wake)
	}
	return f, nil
}

// Current returns the last good copy, however stale, if there is one.
func (f *File[T]) Current() (T, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.good.value, f.good.present()
}

// Status returns the file's state.
func (f *File[T]) Status() Status {
	f.mu.Lock()
	defer f.mu.Unlock()
	status := Status{
		Absent: f.good.digest == absent, LastSuccess: f.good.Fetched, HeldSince: f.good.HeldSince,
		LastError: f.lastErr, Failures: f.failures, CacheError: f.cacheErr,
	}
	if f.url != nil {
		status.URL = redact(f.url)
	}
	if !f.frozen() {
		_, status.NextRefresh, _ = f.fetcher.fresh.GetWithExpiration(f.key)
	}
	return status
}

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

func (f *File[T]) untilDue() time.Duration {
	if _, expires, live := f.fetcher.fresh.GetWithExpiration(f.key); live {
		return time.Until(expires)
	}
	return 0
}

// rest leaves the source alone for a while.
func (f *File[T]) rest(d time.Duration) {
	if d > 0 { // go-cache reads any other as "for ever"
		f.fetcher.fresh.Set(f.key, f.good, d)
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

	log := f.log.With("cause", problems.Summary(f.lastErr.Error()), "last_good_copy", f.good.present())
	if f.url == nil {
		f.rest(pollInterval)
		log.Warn("file not loaded")
		return
	}
	wait := f.backoff(err)
	f.rest(wait)
	log.Warn("refresh failed", "retry_in", wait.Round(100*time.Millisecond).String())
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
