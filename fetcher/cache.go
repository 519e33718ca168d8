package fetcher

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/problems"
)

// A cache file is a header as one line of JSON, the body as it was served, and a
// line end followed by the body's SHA-256 in hex. The digest comes last so that
// a body can be streamed in. Every later release must still read this format.
const (
	cacheFormat = 1
	trailerSize = 1 + 2*sha256.Size
)

type header struct {
	Format int    `json:"format"`
	URL    string `json:"url"` // for people; the file's name is the key
	validators
	Fetched time.Time `json:"fetched"`
	Expires time.Time `json:"expires"`
	Since   time.Time `json:"since,omitzero"` // when this version replaced another; zero counts as long ago
	hold
	Absent bool `json:"absent,omitempty"` // the source lacks the file; no body or digest follows
}

var errDamaged = errors.New("the file is damaged")

// cachePath leaves out a URL's user and password, so a new password finds the old copy.
func (f *File[T]) cachePath() string {
	key := *f.url
	key.User = nil
	sum := sha256.Sum256([]byte(key.String()))
	return filepath.Join(f.fetcher.options.CacheDir, hex.EncodeToString(sum[:16])+".cache")
}

// settledPath holds, in the same format, the version that Spec.Drift measures against.
func (f *File[T]) settledPath() string {
	return strings.TrimSuffix(f.cachePath(), ".cache") + ".settled"
}

// restore loads the cached copy, if there is a sound one.
func (f *File[T]) restore() {
	if f.fetcher.options.CacheDir == "" {
		return
	}
	cached, err := f.loadCache(f.cachePath())
	if err != nil {
		if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
			f.log.Warn("ignoring the cached copy", "path", f.cachePath(), "cause", problems.Summary(err.Error()))
		}
		return
	}
	f.acceptCached(cached)
}

func (f *File[T]) acceptCached(cached snapshot[T]) {
	// The limits may have been lowered since, or the clock set back.
	cached.Expires = cached.Fetched.Add(min(cached.Expires.Sub(cached.Fetched), f.fetcher.options.MaxRefresh))
	now := time.Now()
	if cached.Fetched.After(now) {
		cached.Fetched, cached.Expires = now, now
	}
	if cached.HeldSince.After(now) {
		cached.HeldSince = now
	}
	f.member.report(cached.present())
	f.accept(cached)
}

func (f *File[T]) loadCache(path string) (snapshot[T], error) {
	cached := snapshot[T]{digest: absent}
	err := readCache(path, func(header header, body io.Reader, digest string) (err error) {
		if !header.Absent {
			if cached, err = f.read(body); err == nil && cached.digest != digest {
				err = errDamaged
			}
		}
		cached.header = header
		return err
	})
	if err != nil {
		return snapshot[T]{}, err
	}
	if now := time.Now(); cached.Since.After(now) { // it was written under a wrong clock
		cached.Since = now
	}
	return cached, nil
}

func readCache(path string, use func(header header, body io.Reader, digest string) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	var header header
	line, err := bufio.NewReaderSize(file, 16<<10).ReadSlice('\n')
	if err != nil || json.Unmarshal(line, &header) != nil {
		return errDamaged
	}
	if header.Format != cacheFormat {
		return fmt.Errorf("its format is %d, and this release reads %d", header.Format, cacheFormat)
	}
	if header.Absent {
		return use(header, nil, absent)
	}
	start, trailer := int64(len(line)), make([]byte, trailerSize)
	end, err := file.Seek(-trailerSize, io.SeekEnd)
	if err != nil || end < start {
		return errDamaged
	}
	if _, err := io.ReadFull(file, trailer); err != nil {
		return err
	}
	return use(header, io.NewSectionReader(file, start, end-start), string(trailer[1:]))
}

// recache stores a new header for a body that is not in hand. If the cache has
// lost that body, the validators are dropped, so the next download brings it back.
func (f *File[T]) recache(s snapshot[T]) snapshot[T] {
	if !f.copyCache(f.cachePath(), s) {
		s.validators = validators{}
	}
	return s
}

// copyCache writes the cached body, with the header of s, to a path. It reports
// false if the cache has another body than that of s.
func (f *File[T]) copyCache(path string, s snapshot[T]) bool {
	cached := f.createCache(path, s.header)
	defer cached.discard()
	if cached.file != nil && cached.file.Err() == nil && s.present() {
		hash := sha256.New()
		err := readCache(f.cachePath(), func(header header, body io.Reader, _ string) error {
			if header.Absent {
				return errDamaged
			}
			_, err := io.Copy(io.MultiWriter(cached, hash), body)
			return err
		})
		if err != nil || hex.EncodeToString(hash.Sum(nil)) != s.digest {
			return false
		}
	}
	cached.commit(s.digest)
	return true
}

// cacheWriter writes one cache file, or nothing if there is no cache directory.
type cacheWriter struct {
	file *atomicfile.File
	done func(error)
}

func (f *File[T]) createCache(path string, header header) cacheWriter {
	if f.fetcher.options.CacheDir == "" {
		return cacheWriter{}
	}
	w := cacheWriter{atomicfile.Create(path), f.noteCache}
	_ = json.NewEncoder(w).Encode(header) // if it fails, the next start sees a damaged file
	return w
}

func (f *File[T]) noteCache(err error) {
	if err != nil {
		f.log.Warn("cannot write the cache, so a restart will need the source", "cause", err)
		if errno, ok := errors.AsType[syscall.Errno](err); ok {
			err = errno // Status shows no paths
		} else {
			err = errors.New("see the log")
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.cacheErr = err
}

func (w cacheWriter) Write(p []byte) (int, error) {
	if w.file == nil {
		return len(p), nil
	}
	return w.file.Write(p)
}

func (w cacheWriter) commit(digest string) {
	if w.file == nil {
		return
	}
	if digest != absent {
		_, _ = io.WriteString(w.file, "\n"+digest)
	}
	w.done(w.file.Commit())
}

func (w cacheWriter) discard() {
	if w.file != nil {
		w.file.Discard()
	}
}
