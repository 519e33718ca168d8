// Package pausefile keeps registries' pauses in the cache directory, so that every
// process leaves those hosts alone. The file holds hosts and times, and no query.
package pausefile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"rdap-redirector/internal/atomicfile"
)

// Longest is the most that a host is believed.
const Longest = 24 * time.Hour

// Pause is one host's.
type Pause struct {
	Until  time.Time
	Length time.Duration
	Ours   bool // the host has not asked for it
}

// Every later release must still read this format.
const format = 1

type content struct {
	Format      int                  `json:"format"`
	PausedUntil map[string]time.Time `json:"paused_until"`
	Details     map[string]details   `json:"details,omitempty"` // may be missing, as an earlier release writes none
}

type details struct {
	Seconds float64 `json:"seconds"`
	Ours    bool    `json:"chosen_by_us,omitempty"`
}

// Path returns where a cache directory has the file.
func Path(cacheDir string) string { return filepath.Join(cacheDir, "pauses.json") }

// Reader follows a file's changes, and never writes. It is safe for concurrent use, and cheap enough to be asked before each request.
type Reader struct {
	CacheDir string

	mu     sync.Mutex
	text   []byte
	pauses map[string]Pause
}

// Pauses returns the stored pauses by host, of which some may have ended. The map must not be changed.
func (r *Reader) Pauses() (map[string]Pause, error) {
	text, err := read(r.CacheDir)
	r.mu.Lock()
	defer r.mu.Unlock()
	if err == nil && !bytes.Equal(text, r.text) {
		r.text = text
		r.pauses, _, err = parse(text)
	}
	return r.pauses, err
}

// Add stores one pause beside those that any process has stored. It does so even if it cannot get the lock, and then returns that error.
func Add(cacheDir, host string, pause Pause) error {
	if err := atomicfile.MkdirAll(cacheDir); err != nil {
		return err
	}
	unlock, lockErr := atomicfile.LockDir(cacheDir, 5*time.Second)
	defer unlock()
	pauses, _, _ := load(cacheDir) // a damaged file is about to be replaced
	if pause.Until.After(pauses[host].Until) {
		pauses[host] = pause
	}
	return cmp.Or(save(cacheDir, pauses), lockErr)
}

// Tidy removes the file once all its pauses have ended. If the clock has been set back, it stores the
// pauses as parse has shortened them, or each new process would count their whole length from its own start.
func Tidy(cacheDir string) {
	unlock, err := atomicfile.LockDir(cacheDir, 0)
	defer unlock()
	switch pauses, shortened, loadErr := load(cacheDir); {
	case errors.Is(err, atomicfile.ErrLocked), loadErr != nil:
	case len(pauses) == 0:
		_ = os.Remove(Path(cacheDir))
	case shortened:
		_ = save(cacheDir, pauses)
	}
}

func load(cacheDir string) (running map[string]Pause, shortened bool, err error) {
	text, readErr := read(cacheDir)
	running, shortened, err = parse(text)
	return running, shortened, cmp.Or(readErr, err)
}

func save(cacheDir string, pauses map[string]Pause) error {
	stored := content{format, map[string]time.Time{}, map[string]details{}}
	for host, pause := range pauses {
		stored.PausedUntil[host], stored.Details[host] = pause.Until.UTC(), details{pause.Length.Seconds(), pause.Ours}
	}
	text, _ := json.MarshalIndent(stored, "", "  ") // no time is over a day from now, so all encode
	file := atomicfile.Create(Path(cacheDir))
	_, _ = file.Write(append(text, '\n'))
	return file.Commit()
}

// read returns nil if there is no file.
func read(cacheDir string) ([]byte, error) {
	file, err := os.Open(Path(cacheDir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, 16<<20))
}

// parse returns the pauses that are running, and never a nil map. It shortens
// any that would last longer than its length, as the clock has been set back.
func parse(text []byte) (running map[string]Pause, shortened bool, err error) {
	var stored content
	running = map[string]Pause{}
	switch {
	case text == nil:
	case json.NewDecoder(bytes.NewReader(text)).Decode(&stored) != nil:
		return running, false, errors.New("the file is damaged")
	case stored.Format != format:
		return running, false, fmt.Errorf("its format is %d, and this release reads %d", stored.Format, format)
	}
	now := time.Now() // times that are made from it do not move with the clock
	for host, until := range stored.PausedUntil {
		length := Longest
		if seconds := stored.Details[host].Seconds; seconds > 0 && seconds < Longest.Seconds() {
			length = time.Duration(seconds * float64(time.Second))
		}
		if left := until.Sub(now); left > 0 {
			running[host] = Pause{now.Add(min(left, length)), length, stored.Details[host].Ours}
			shortened = shortened || left > length
		}
	}
	return running, shortened, nil
}
