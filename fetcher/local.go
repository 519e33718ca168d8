package fetcher

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

const pollInterval = time.Second

// readLocal reads a local file if it has changed. Whoever can write it is
// trusted, so only the loss of a whole file is ever held back.
func (f *File[T]) readLocal() error {
	fingerprint := fingerprint(f.spec.Location)
	if fingerprint == f.fingerprint {
		if f.lastErr == nil {
			return f.submitLocal(f.loaded)
		}
		f.postpone(pollInterval)
		return nil
	}
	f.fingerprint = ""
	next, err := f.openLocal()
	switch {
	case err == nil:
		f.fingerprint = fingerprint
		return f.submitLocal(next)
	case isRefusal(err):
		f.fingerprint = fingerprint
	case f.lastErr != nil && withoutPlace(err).Error() == f.lastErr.Error():
		// What cannot be read is tried at each poll, and counts as one failure.
		f.postpone(pollInterval)
		return nil
	}
	return err
}

func (f *File[T]) openLocal() (version[T], error) {
	file, err := os.Open(f.spec.Location)
	if err == nil {
		defer file.Close()
		return f.read(file)
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return version[T]{}, err
	}
	// A link to nothing, or a directory that is gone, is an accident, not an operator removing a file.
	if _, errLink := os.Lstat(f.spec.Location); errLink == nil {
		return version[T]{}, fmt.Errorf("it is a link that leads nowhere: %w", fs.ErrNotExist)
	}
	if _, errDir := os.Stat(filepath.Dir(f.spec.Location)); errDir == nil && f.spec.Optional && (f.spec.HoldBack == nil || !f.loaded.present()) {
		return version[T]{digest: absent}, nil
	}
	return version[T]{}, err
}

func (f *File[T]) submitLocal(v version[T]) error {
	v.Fetched = time.Now()
	v.Expires = v.Fetched.Add(pollInterval)
	return f.submit(offer[T]{served: v}, nil)
}

// fingerprint changes when the file does. Small files are hashed, because an
// edit can keep both size and time.
func fingerprint(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		_, dirErr := os.Stat(filepath.Dir(path))
		_, linkErr := os.Lstat(path)
		return fmt.Sprint(err, dirErr, linkErr)
	}
	if info.Size() <= 1<<20 {
		data, err := os.ReadFile(path)
		return fmt.Sprint(sha256.Sum256(data), err)
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano(), info.Mode())
}
