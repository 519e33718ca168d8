// Package pausefile keeps registries' pauses in the cache directory, so that every
// process leaves those hosts alone. The file holds hosts and times, and no query.
package pausefile

import (
	"bytes"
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
	Details     map[string]details   `json:"details,omitempty"` // 855059b drops these
}

type details struct {
	Seconds float64 `json:"seconds"`
	Ours    bool    `json:"chosen_by_us,omitempty"`
}

// Path returns where a cache directory has the file.
func Path(cacheDir string) string { return filepath.Join(cacheDir, "pauses.json") }

// Reader follows a file's changes. It is cheap enough to be asked before each request, by one goroutine at a time.
type Reader struct {
	CacheDir string

	text   []byte
	pauses map[string]Pause
}

// Pauses returns the stored pauses by host, of which some may have ended. The map must not be changed.
func (r *Reader) Pauses() (map[string]Pause, error) {
	text, err := read(r.CacheDir)
	if err != nil || bytes.Equal(text, r.text) {
		return r.pauses, err
	}
	var shortened bool
	r.text = text
	r.pauses, shortened, err = parse(text)
	if shortened { // or it would start anew for each process
		err = update(r.CacheDir, func(map[string]Pause) {})
	}
	return r.pauses, err
}

// Add stores one pause beside those that any process has stored.
func Add(cacheDir, host string, pause Pause) error {
	return update(cacheDir, func(stored map[string]Pause) {
		if pause.Until.After(stored[host].Until) {
			stored[host] = pause
		}
	})
}

// Tidy removes the file once all its pauses have ended.
func Tidy(cacheDir string) {
	isOver := func() bool {
		text, _ := read(cacheDir)
		pauses, _, err := parse(text)
		return text != nil && err == nil && len(pauses) == 0
	}
	if isOver() {
		defer atomicfile.LockDir(cacheDir)()
		if isOver() {
			_ = os.Remove(Path(cacheDir))
		}
	}
}

func update(cacheDir string, change func(map[string]Pause)) error {
	file := atomicfile.Create(Path(cacheDir)) // this makes the directory, so that it can be locked
	defer atomicfile.LockDir(cacheDir)()
	text, _ := read(cacheDir)
	pauses, _, _ := parse(text) // a damaged file is about to be replaced
	change(pauses)
	stored := content{format, map[string]time.Time{}, map[string]details{}}
	for host, pause := range pauses {
		stored.PausedUntil[host], stored.Details[host] = pause.Until.UTC(), details{pause.Length.Seconds(), pause.Ours}
	}
	text, _ = json.MarshalIndent(stored, "", "  ") // no time is over a day from now, so all encode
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
