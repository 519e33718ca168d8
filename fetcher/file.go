package fetcher

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"strconv"
	"sync"
	"time"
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
	// nil. Such a download is accepted only once it, or others with the same
	// objection, have been seen for 48 hours. With a HoldBack, so is the loss of an optional file.
	HoldBack func(loaded, offered T) error

	// Drift is HoldBack against the latest version that was in use for 48 hours, so
	// that small steps add up, and a short-lived mistake is never the baseline.
	Drift func(settled, offered T) error

	// MayGoBack says that the source may put an older file in place of a newer one, which a conditional
	// request would never see. The file is then downloaded without conditions once a day, and after RefreshAll.
	MayGoBack bool

	// Group is a name that optional files share if their URLs lie in one directory. A 404 for
	// one of them counts as its removal only while the source still serves another. If the source
	// serves none of them, it counts as failing. A file's first refresh may wait for those of
	// the others, so start them all at the same time.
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
	HeldReason  string    // while they are: why, and how to accept one. It outlasts a restart.
	LastError   error     // nil after a success
	Failures    uint64
	CacheError  error // nil unless the last write to Options.CacheDir failed
}

// File is a file that is kept fresh. Its methods may be called concurrently.
type File[T any] struct {
	member
	spec      Spec[T]
	rules     rules[T] // none for a local file: whoever can write it is trusted
	cachePath string   // "" for a local file, and with no Options.CacheDir
	key       string   // in fetcher.schedule
	log       *slog.Logger

	busy           sync.Mutex // held through a load or refresh; guards the next four
	failuresInARow int
	fingerprint    string // of the local file as last read
	received       int64  // bytes of the last download
	refused        refused[T]

	mu sync.Mutex // guards the rest, which changes only under busy as well
	state[T]
	lastErr  error
	cacheErr error
	failures uint64
}

const defaultTimeout = 30 * time.Second

// Add gives a Fetcher a file. It reads nothing yet.
func Add[T any](fetcher *Fetcher, spec Spec[T]) (*File[T], error) {
	spec.Limit = cmp.Or(spec.Limit, 32<<20)
	spec.Timeout = cmp.Or(spec.Timeout, defaultTimeout)
	f := &File[T]{spec: spec, member: member{fetcher: fetcher, wake: make(chan struct{}, 1)}}
	f.asked, f.markAsked = context.WithCancel(context.Background())
	shown := spec.Location
	if IsURL(spec.Location) {
		var err error
		if f.url, err = fetcher.parseURL(spec.Location); err != nil {
			return nil, err
		}
		shown = redact(f.url)
		f.group, f.rules = spec.Group, rules[T]{spec.HoldBack, spec.Drift}
		if dir := fetcher.options.CacheDir; dir != "" {
			f.cachePath = cachePathOf(dir, *f.url)
		}
	}
	f.log = fetcher.options.Logger.With("file", shown)

	fetcher.mu.Lock()
	defer fetcher.mu.Unlock()
	f.key = strconv.Itoa(len(fetcher.members))
	fetcher.members = append(fetcher.members, &f.member)
	return f, nil
}

// Current returns the last good copy, however stale, if there is one.
func (f *File[T]) Current() (T, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.loaded.value, f.loaded.present()
}

// Status returns the file's state.
func (f *File[T]) Status() Status {
	f.mu.Lock()
	defer f.mu.Unlock()
	status := Status{
		Absent: f.loaded.digest == absent, LastSuccess: f.loaded.Fetched, HeldSince: f.loaded.HeldSince,
		LastError: f.lastErr, Failures: f.failures, CacheError: f.cacheErr,
	}
	if !status.HeldSince.IsZero() {
		status.HeldReason = "a download is held back: " + f.loaded.reason() + "; " + f.howToAccept()
	}
	if f.url != nil {
		status.URL = redact(f.url)
	}
	if !f.cacheOnly() {
		status.NextRefresh = f.due()
	}
	return status
}
