// Package pausefile keeps registries' pauses in the cache directory, so that the next
// process leaves those hosts alone too. The file holds hosts and times, and no query.
package pausefile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"time"

	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/outbound/pacer"
)

// Every later release must still read this format.
const format = 1

type content struct {
	Format      int                  `json:"format"`
	PausedUntil map[string]time.Time `json:"paused_until"`
}

// Path returns where a cache directory has the file.
func Path(cacheDir string) string { return filepath.Join(cacheDir, "pauses.json") }

// Load returns until when hosts are still paused. With an error, it returns what it could read.
func Load(cacheDir string) (map[string]time.Time, error) {
	pauses, err := read(cacheDir)
	latest := time.Now().Add(pacer.LongestPause)
	if shorten(pauses, latest) { // it was written under a clock that was ahead, and would else start anew each time
		err = update(cacheDir, func(stored map[string]time.Time) { shorten(stored, latest) })
	}
	return pauses, err
}

func shorten(pauses map[string]time.Time, latest time.Time) (changed bool) {
	for host, until := range pauses {
		if until.After(latest) {
			pauses[host], changed = latest, true
		}
	}
	return changed
}

// Add stores one pause beside those that any process has stored.
func Add(cacheDir, host string, until time.Time) error {
	return update(cacheDir, func(stored map[string]time.Time) {
		if until.After(stored[host]) {
			stored[host] = until.UTC()
		}
	})
}

func update(cacheDir string, change func(map[string]time.Time)) error {
	file := atomicfile.Create(Path(cacheDir)) // this makes the directory, so that it can be locked
	defer atomicfile.LockDir(cacheDir)()
	pauses, _ := read(cacheDir) // a damaged file is about to be replaced
	change(pauses)
	text, _ := json.MarshalIndent(content{format, pauses}, "", "  ") // times that were read as JSON also encode
	_, _ = file.Write(append(text, '\n'))
	return file.Commit()
}

// read never returns a nil map.
func read(cacheDir string) (map[string]time.Time, error) {
	file, err := os.Open(Path(cacheDir))
	if errors.Is(err, fs.ErrNotExist) {
		return map[string]time.Time{}, nil
	}
	if err != nil {
		return map[string]time.Time{}, err
	}
	defer file.Close()
	return parse(io.LimitReader(file, 16<<20))
}

func parse(text io.Reader) (map[string]time.Time, error) {
	var stored content
	running := map[string]time.Time{}
	if json.NewDecoder(text).Decode(&stored) != nil {
		return running, errors.New("the file is damaged")
	}
	if stored.Format != format {
		return running, fmt.Errorf("its format is %d, and this release reads %d", stored.Format, format)
	}
	maps.Copy(running, stored.PausedUntil)
	maps.DeleteFunc(running, func(_ string, until time.Time) bool { return !until.After(time.Now()) })
	return running, nil
}
