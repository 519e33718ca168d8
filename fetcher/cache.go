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
	"time"

	"rdap-redirector/internal/atomicfile"
)

// A cache file is a header as one line of JSON, the body as it was served, and a
// line end followed by the body's SHA-256 in hex. The digest comes last so that
// a body can be streamed in. Every later release must still read this format.
const (
	cacheFormat = 1
	trailerSize = 1 + 2*sha256.Size
)

type header struct {
	Format       int       `json:"format"`
	URL          string    `json:"url"` // for people; the file's name is the key
	ETag         string    `json:"etag,omitempty"`
	LastModified string    `json:"last_modified,omitempty"`
	Fetched      time.Time `json:"fetched"`
	Expires      time.Time `json:"expires"`
	HeldSince    time.Time `json:"held_since,omitzero"`
	Absent       bool      `json:"absent,omitempty"` // the source lacks the file; no body or digest follows
}

var errDamaged = errors.New("the file is damaged")

// cachePath leaves out a URL's user and password, so a new password finds the old copy.
func (f *File[T]) cachePath() string {
	key := *f.url
	key.User = nil
	sum := sha256.Sum256([]byte(key.String()))
	return filepath.Join(f.fetcher.options.CacheDir, hex.EncodeToString(sum[:16])+".cache")
}

// restore loads the cached copy, if there is a sound one.
func (f *File[T]) restore() {
	if f.fetcher.options.CacheDir == "" {
		return
	}
	err := f.readCache(func(header header, body io.Reader, digest string) error {
		cached, err := snapshot[T]{digest: absent}, error(nil)
		if !header.Absent {
			if cached, err = f.read(body); err != nil {
				return err
			}
			if cached.digest != digest {
				return errDamaged
			}
		}
		cached.header = header
		// The limits may have been lowered since, or the clock set back.
		cached.Expires = header.Fetched.Add(min(header.Expires.Sub(header.Fetched), f.fetcher.options.MaxRefresh))
		if now := time.Now(); header.Fetched.After(now) {
			cached.Expires = now
		}
		f.accept(cached)
		return nil
	})
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		f.log.Warn("ignoring the cached copy", "path", f.cachePath(), "cause", err)
	}
}

func (f *File[T]) readCache(use func(header header, body io.Reader, digest string) error) error {
	file, err := os.Open(f.cachePath())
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
	cached := f.createCache(s.header)
	defer cached.discard()
	if cached.file != nil && cached.file.Err() == nil && s.present() {
		hash := sha256.New()
		err := f.readCache(func(header header, body io.Reader, _ string) error {
			if header.Absent {
				return errDamaged
			}
			_, err := io.Copy(io.MultiWriter(cached, hash), body)
			return err
		})
		if err != nil || hex.EncodeToString(hash.Sum(nil)) != s.digest {
			s.ETag, s.LastModified = "", ""
			return s
		}
	}
	cached.commit(s.digest)
	return s
}

// cacheWriter writes one cache file, or nothing if there is no cache directory.
type cacheWriter struct {
	file *atomicfile.File
	warn func(error)
}

func (f *File[T]) createCache(header header) cacheWriter {
	if f.fetcher.options.CacheDir == "" {
		return cacheWriter{}
	}
	w := cacheWriter{atomicfile.Create(f.cachePath()), func(err error) {
		f.log.Warn("cannot write the cache, so a restart will need the source", "cause", err)
	}}
	_ = json.NewEncoder(w).Encode(header) // if it fails, the next start sees a damaged file
	return w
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
	if err := w.file.Commit(); err != nil {
		w.warn(err)
	}
}

func (w cacheWriter) discard() {
	if w.file != nil {
		w.file.Discard()
	}
}
