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
	"net/url"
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
	Fetched    time.Time `json:"fetched"`
	Expires    time.Time `json:"expires"`
	Since      time.Time `json:"since,omitzero"`      // when this version replaced another; zero counts as long ago
	Downloaded time.Time `json:"downloaded,omitzero"` // when the source last sent the body; only with Spec.MayGoBack
	hold
	Absent bool `json:"absent,omitempty"` // the source lacks the file; no body or digest follows
}

var errDamaged = errors.New("the file is damaged")

// cachePathOf leaves out a URL's user and password, so a new password finds the old copy.
func cachePathOf(dir string, u url.URL) string {
	u.User = nil
	sum := sha256.Sum256([]byte(u.String()))
	return filepath.Join(dir, hex.EncodeToString(sum[:16])+".cache")
}

// baselinePath holds the baseline, in the same format.
func (f *File[T]) baselinePath() string {
	return strings.TrimSuffix(f.cachePath, ".cache") + ".settled"
}

// loadCached offers the cached copy, if there is a sound one.
func (f *File[T]) loadCached() error {
	cached, err := f.readVersion(f.cachePath)
	if err == nil {
		f.report(cached.present())
		err = f.submit(offer[T]{cached: cached}, nil)
		if err == nil && !f.loaded.HeldSince.IsZero() {
			f.warnOfHold(f.loaded.reason() + "; " + f.howToAccept())
		}
		return err
	}
	if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		f.log.Warn("ignoring the cached copy", "path", f.cachePath, "cause", problems.Summary(err.Error()))
	}
	return nil
}

// cachedByAnother returns the version that another process has cached since the loaded one was fetched, if any.
func (f *File[T]) cachedByAnother() (cached version[T]) {
	var later bool
	_ = readCache(f.cachePath, func(h header, _ io.Reader, digest string) error {
		later = digest != f.loaded.digest && !h.Fetched.Before(f.loaded.Fetched) && !h.Fetched.After(time.Now())
		return nil
	})
	if later {
		cached, _ = f.readVersion(f.cachePath) // a damaged one is about to be replaced
	}
	return cached
}

func (f *File[T]) readVersion(path string) (version[T], error) {
	cached := version[T]{digest: absent}
	err := readCache(path, func(h header, body io.Reader, digest string) (err error) {
		if !h.Absent {
			if cached, err = f.read(body); err == nil && cached.digest != digest {
				err = errDamaged
			}
		}
		cached.header = h.within(f.fetcher.options.MaxRefresh, time.Now())
		return err
	})
	if err != nil {
		return version[T]{}, err
	}
	return cached, nil
}

// within mends a header that was written with a higher limit, or under a clock that was ahead.
func (h header) within(maxRefresh time.Duration, now time.Time) header {
	h.Expires = h.Fetched.Add(min(h.Expires.Sub(h.Fetched), maxRefresh))
	if h.Fetched.After(now) {
		h.Fetched, h.Expires = now, now
	}
	if h.HeldSince.After(now) {
		h.HeldSince = now
	}
	if h.Downloaded.After(now) {
		h.Downloaded = time.Time{}
	}
	if h.Since.After(now) {
		h.Since = now
	}
	return h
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
		return use(header, strings.NewReader(""), absent)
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

// writeVersion stores a version at a path, with the body of a download or else the cached one.
// If that is another version's body it writes nothing, and reports false.
func (f *File[T]) writeVersion(path string, v version[T], download io.Reader) (hadBody bool) {
	file := atomicfile.Create(path)
	defer file.Discard()
	_ = json.NewEncoder(file).Encode(v.header) // if it fails, the next start sees a damaged file
	if v.present() && file.Err() == nil {
		hash := sha256.New()
		both := io.MultiWriter(file, hash)
		if download == nil {
			_ = readCache(f.cachePath, func(_ header, body io.Reader, _ string) error { // the hash tells of any failure
				_, err := io.Copy(both, body)
				return err
			})
		} else if _, err := io.Copy(both, download); err != nil {
			f.noteCache(err)
			return true // another download would fail in the same way
		}
		if hex.EncodeToString(hash.Sum(nil)) != v.digest {
			return false
		}
		_, _ = io.WriteString(file, "\n"+v.digest)
	}
	f.noteCache(file.Commit())
	return true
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
