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
	if fingerprint == f.seen {
		if f.lastErr == nil {
			f.accept(f.polled(f.good))
		}
		f.rest(pollInterval)
		return nil
	}
	f.seen = fingerprint

	file, err := os.Open(f.spec.Location)
	if errors.Is(err, fs.ErrNotExist) && f.spec.Optional && (f.spec.HoldBack == nil || !f.good.present()) {
		// A directory that is gone is an accident, not an operator removing a file.
		if _, err = os.Stat(filepath.Dir(f.spec.Location)); err == nil {
			f.accept(f.polled(snapshot[T]{digest: absent}))
			return nil
		}
	}
	if err != nil {
		return err
	}
	defer file.Close()
	next, err := f.read(file)
	if err == nil {
		f.accept(f.polled(next))
	}
	return err
}

func (*File[T]) polled(s snapshot[T]) snapshot[T] {
	s.Fetched = time.Now()
	s.Expires = s.Fetched.Add(pollInterval)
	return s
}

// fingerprint changes when the file does. Small files are hashed, because an
// edit can keep both size and time.
func fingerprint(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		_, dirErr := os.Stat(filepath.Dir(path))
		return fmt.Sprint(err, dirErr)
	}
	if info.Size() <= 1<<20 {
		data, err := os.ReadFile(path)
		return fmt.Sprint(sha256.Sum256(data), err)
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano(), info.Mode())
}
