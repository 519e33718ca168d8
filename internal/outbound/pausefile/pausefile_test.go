package pausefile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestPausesOfManyProcessesAreAllKept(t *testing.T) {
	dir, until := filepath.Join(t.TempDir(), "new"), time.Now().Add(time.Hour)
	var all sync.WaitGroup
	for i := range 8 {
		all.Go(func() { _ = Add(dir, fmt.Sprint("h", i), until) })
	}
	all.Wait()
	_ = Add(dir, "h0", until.Add(-time.Minute))
	_ = Add(dir, "h1", until.Add(time.Minute))
	_ = Add(dir, "over", time.Now())
	if pauses, err := Load(dir); err != nil || len(pauses) != 8 || !pauses["h0"].Equal(until) || !pauses["h1"].After(until) {
		t.Errorf("got %v, %v", pauses, err)
	}
}

func TestWhatIsRead(t *testing.T) {
	for text, want := range map[string]string{
		`{"format": 1, "paused_until": {"a": "2000-01-01T02:00:00Z", "b": "1999-01-01T00:00:00Z"}}`: "map[a:2000-01-01 02:00:00 +0000 UTC] <nil>",
		`{"format": 1}`: "map[] <nil>",
		`{"format": 2}`: "map[] its format is 2, and this release reads 1",
		`{"format": 1,`: "map[] the file is damaged",
	} {
		synctest.Test(t, func(t *testing.T) {
			if got := fmt.Sprint(parse(strings.NewReader(text))); got != want {
				t.Errorf("%s: got %s", text, got)
			}
		})
	}
}

func TestAPauseFromAWrongClockEndsWithinADay(t *testing.T) {
	dir := t.TempDir()
	_ = os.WriteFile(Path(dir), []byte(`{"format": 1, "paused_until": {"a": "2999-01-01T00:00:00Z"}}`), 0o600)
	first, _ := Load(dir)
	if second, err := Load(dir); err != nil || time.Until(first["a"]) > 24*time.Hour || !second["a"].Equal(first["a"]) {
		t.Errorf("got %v, and then %v, %v", first, second, err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`{"format": 1, "paused_until": {"a": "2999-01-01T00:00:00Z"}}`)
	f.Fuzz(func(t *testing.T, text string) {
		if pauses, err := parse(strings.NewReader(text)); pauses == nil || err != nil && len(pauses) > 0 {
			t.Errorf("got %v, %v", pauses, err)
		}
	})
}
