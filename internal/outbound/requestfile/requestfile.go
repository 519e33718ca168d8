// Package requestfile keeps the times of recent requests in the cache directory, one file for
// each host, so that all processes keep one pace. A file holds a host and times, and no query.
package requestfile

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"rdap-redirector/internal/atomicfile"
)

// Request has a start and an end, in microseconds since 1970.
type Request [2]int64

// Between returns a Request.
func Between(start, end time.Time) Request { return Request{start.UnixMicro(), end.UnixMicro()} }

// Start is when it was sent.
func (r Request) Start() time.Time { return time.UnixMicro(r[0]) }

// End is when it was over.
func (r Request) End() time.Time { return time.UnixMicro(r[1]) }

// Keep is how much of a record somebody needs. A file keeps the most that any of its writers has needed.
type Keep struct {
	Span  time.Duration `json:"nanoseconds"`
	Count int           `json:"count"`
}

// least lets a process with a limit count what one without has just sent.
var least = Keep{time.Minute, 120}

type content struct {
	Host     string    `json:"host"`
	Keep     Keep      `json:"keep"`
	Requests []Request `json:"requests"` // in the order of their starts
}

// Dir is safe for concurrent use.
type Dir struct {
	Path  string
	stuck atomic.Bool // the lock's holder may be stopped, so we do not wait for it again
}

// In returns the directory that a cache directory has for the files.
func In(cacheDir string) *Dir { return &Dir{Path: filepath.Join(cacheDir, "requests.v1")} }

func (d *Dir) lock() (unlock func()) {
	patience := time.Second
	if d.stuck.Load() {
		patience = 0
	}
	unlock, busy := atomicfile.LockDirWithin(d.Path, patience)
	d.stuck.Store(busy)
	return unlock
}

// Update gives change a host's requests, and stores what it returns. No other process gets between the two.
func (d *Dir) Update(host string, keep Keep, change func([]Request) []Request) error {
	if err := os.MkdirAll(d.Path, 0o755); err != nil {
		return err
	}
	defer d.lock()()
	digest := sha256.Sum256([]byte(host)) // a redirect may name a host that is no file name
	path := filepath.Join(d.Path, hex.EncodeToString(digest[:12])+".json")
	stored := load(path)
	next := content{Host: host, Keep: Keep{max(stored.Keep.Span, keep.Span, least.Span), max(stored.Keep.Count, keep.Count, least.Count)}}
	next.Requests = change(current(stored.Requests, next.Keep))
	if slices.Equal(next.Requests, stored.Requests) && next.Keep == stored.Keep {
		return nil
	}
	return save(path, next)
}

// Tidy removes the files that no longer matter, and what killed writers have left.
func (d *Dir) Tidy() {
	entries, _ := os.ReadDir(d.Path)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()).Abs() >= least.Span && strings.Contains(entry.Name(), ".json") {
			d.removeIfOver(filepath.Join(d.Path, entry.Name()))
		}
	}
}

func (d *Dir) removeIfOver(path string) {
	defer d.lock()()
	if stored := load(path); len(current(stored.Requests, stored.Keep)) == 0 {
		_ = os.Remove(path)
	}
}

// current returns a copy of the requests that still matter. If the clock has been set back, it moves them back too.
func current(requests []Request, keep Keep) (kept []Request) {
	var ahead int64
	now := time.Now().UnixMicro()
	for _, r := range requests {
		ahead = max(ahead, r[0]-now, r[1]-now-time.Second.Microseconds()) // one in flight is taken to end within a second
	}
	for _, r := range requests[max(len(requests)-max(keep.Count, 0), 0):] {
		if r = (Request{r[0] - ahead, r[1] - ahead}); now-r[1] < keep.Span.Microseconds() {
			kept = append(kept, r)
		}
	}
	return kept
}

// load takes a damaged file for an empty one.
func load(path string) content {
	file, err := os.Open(path)
	if err != nil {
		return content{}
	}
	defer file.Close()
	return parse(io.LimitReader(file, 64<<20))
}

func parse(text io.Reader) (stored content) {
	isOdd := func(r Request) bool { return r[0] < 0 || r[1] < 0 }
	if json.NewDecoder(text).Decode(&stored) != nil || slices.ContainsFunc(stored.Requests, isOdd) {
		return content{}
	}
	return stored
}

// save does not wait for the disk, as package atomicfile would. What a power cut loses would soon not matter.
func save(path string, stored content) error {
	temp, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".tmp")
	if err != nil {
		return err
	}
	_ = temp.Chmod(0o644) // some file systems have no modes
	if err = errors.Join(json.NewEncoder(temp).Encode(stored), temp.Close()); err == nil {
		err = os.Rename(temp.Name(), path)
	}
	if err != nil {
		_ = os.Remove(temp.Name())
	}
	return err
}
