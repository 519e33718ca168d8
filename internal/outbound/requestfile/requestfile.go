// Package requestfile keeps the times of recent requests in the cache directory, one file for
// each host, so that all processes keep one pace. A file holds a host and times, and no query.
package requestfile

import (
	"cmp"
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

// Keep is how much of a record somebody needs. A file keeps the most that any of its writers has needed.
type Keep struct {
	Span  time.Duration `json:"nanoseconds"`
	Count int           `json:"count"`
}

// least lets a process with a limit count what one without has just sent.
var least = Keep{time.Minute, 120}

// Record is what the processes know of one host.
type Record struct {
	Requests []Request `json:"requests"`      // in the order of their starts
	Pace     Pace      `json:"pace,omitzero"` // is missing if an earlier release has written the file
}

// Ends returns when the requests were over, in that order.
func (r *Record) Ends() (ends []time.Time) {
	for _, request := range r.Requests {
		ends = append(ends, time.UnixMicro(request[1]))
	}
	slices.SortFunc(ends, time.Time.Compare)
	return ends
}

// Pace is the turns that have been booked, as of a time. One of them passes in each interval.
type Pace struct {
	At       int64         `json:"at"` // as in a Request
	Turns    float64       `json:"turns"`
	Interval time.Duration `json:"interval_nanoseconds"`
	Holds    time.Duration `json:"holds_nanoseconds"` // how long no slower process may change the interval
}

type content struct {
	Host string `json:"host"`
	Keep Keep   `json:"keep"`
	Record
}

// Dir is safe for concurrent use.
type Dir struct {
	Path  string
	stuck atomic.Bool // the lock's holder may be stopped, so we do not wait for it again
}

// In returns the directory that a cache directory has for the files.
func In(cacheDir string) *Dir { return &Dir{Path: filepath.Join(cacheDir, "requests.v1")} }

// Update lets change alter a host's record, and stores that. No other process gets between the two,
// unless the lock cannot be had. It then goes on all the same, and returns that error.
func (d *Dir) Update(host string, keep Keep, change func(*Record)) error {
	if err := atomicfile.MkdirAll(d.Path); err != nil {
		return err
	}
	patience := time.Second
	if d.stuck.Load() {
		patience = 0
	}
	unlock, lockErr := atomicfile.LockDir(d.Path, patience)
	defer unlock()
	d.stuck.Store(lockErr != nil)

	digest := sha256.Sum256([]byte(host)) // a redirect may name a host that is no file name
	path := filepath.Join(d.Path, hex.EncodeToString(digest[:12])+".json")
	stored := load(path)
	keep = Keep{max(stored.Keep.Span, keep.Span, least.Span), max(stored.Keep.Count, keep.Count, least.Count)}
	next := content{host, keep, Record{current(stored.Requests, keep), stored.Pace}}
	change(&next.Record)
	text, _ := json.Marshal(next) // its numbers are all finite
	return cmp.Or(atomicfile.WriteUnsynced(path, append(text, '\n')), lockErr)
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
	unlock, err := atomicfile.LockDir(d.Path, 0)
	defer unlock()
	if stored := load(path); !errors.Is(err, atomicfile.ErrLocked) && len(current(stored.Requests, stored.Keep)) == 0 {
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
