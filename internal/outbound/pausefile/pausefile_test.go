package pausefile

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/internal/atomicfile"
)

func readAnew(dir string) (map[string]Pause, error) { return (&Reader{CacheDir: dir}).Pauses() }

func TestPausesOfManyProcessesAreAllKept(t *testing.T) {
	dir, until := filepath.Join(t.TempDir(), "new"), time.Now().Add(time.Hour).Round(0)
	var all sync.WaitGroup
	for i := range 8 {
		all.Go(func() { _ = Add(dir, fmt.Sprint("h", i), Pause{until, time.Hour, i == 2}) })
	}
	all.Wait()
	_ = Add(dir, "h0", Pause{Until: until.Add(-time.Minute)})
	_ = Add(dir, "h1", Pause{Until: until.Add(time.Minute)})
	_ = Add(dir, "over", Pause{Until: time.Now()})
	pauses, err := readAnew(dir)
	if err != nil || len(pauses) != 8 || !pauses["h0"].Until.Equal(until) || !pauses["h1"].Until.After(until) || !pauses["h2"].Ours || pauses["h3"].Ours {
		t.Errorf("got %v, %v", pauses, err)
	}
}

func TestWhatIsRead(t *testing.T) {
	for text, want := range map[string]string{
		`{"format": 1, "paused_until": {"a": "2000-01-01T02:00:00Z", "b": "1999-01-01T00:00:00Z"}}`:         "1 2h0m0s false <nil>",
		`{"format": 1, "paused_until": {"a": "2999-01-01T00:00:00Z"}}`:                                      "1 24h0m0s true <nil>",
		`{"format": 1, "paused_until": {"a": "2000-01-01T02:00:00Z"}, "details": {"a": {"seconds": 60}}}`:   "1 1m0s true <nil>",
		`{"format": 1, "paused_until": {"a": "2999-01-01T00:00:00Z"}, "details": {"a": {"seconds": 1e30}}}`: "1 24h0m0s true <nil>",
		`{"format": 1}`: "0 0s false <nil>",
		`{"format": 2}`: "0 0s false its format is 2, and this release reads 1",
		`{"format": 1,`: "0 0s false the file is damaged",
	} {
		synctest.Test(t, func(t *testing.T) {
			pauses, shortened, err := parse([]byte(text))
			if got := fmt.Sprint(len(pauses), max(time.Until(pauses["a"].Until), 0), shortened, err); got != want {
				t.Errorf("%s: got %s", text, got)
			}
		})
	}
}

func TestAPauseFromAWrongClockDoesNotStartAnew(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		_ = os.WriteFile(Path(dir), []byte(`{"format": 1, "paused_until": {"a": "2999-01-01T00:00:00Z"}}`), 0o600)
		before, _ := os.ReadFile(Path(dir))
		_, _ = readAnew(dir)
		unlock, _ := atomicfile.LockDir(dir, 0)
		Tidy(dir)
		unlock()
		if after, _ := os.ReadFile(Path(dir)); !bytes.Equal(before, after) {
			t.Error("the file was written by a reader, or without the lock")
		}
		Tidy(dir)
		time.Sleep(time.Hour)
		if pauses, err := readAnew(dir); err != nil || time.Until(pauses["a"].Until) != 23*time.Hour {
			t.Errorf("got %v, %v", pauses, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(`{"format": 1, "paused_until": {"a": "2999-01-01T00:00:00Z"}, "details": {"a": {"seconds": 60}}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		pauses, _, err := parse(text)
		if pauses == nil || err != nil && len(pauses) > 0 || time.Until(pauses["a"].Until) > Longest {
			t.Errorf("got %v, %v", pauses, err)
		}
	})
}
