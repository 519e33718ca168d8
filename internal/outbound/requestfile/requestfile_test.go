package requestfile

import (
	"errors"
	"os"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/internal/atomicfile"
)

// add returns how many requests the record had.
func add(t *testing.T, d *Dir, host string, keep Keep) (had int) {
	t.Helper()
	had, err := tryToAdd(d, host, keep)
	if err != nil {
		t.Error(err)
	}
	return had
}

func tryToAdd(d *Dir, host string, keep Keep) (had int, err error) {
	err = d.Update(host, keep, func(record *Record) {
		had = len(record.Requests)
		record.Requests = append(record.Requests, Between(time.Now(), time.Now()))
	})
	return had, err
}

func TestNoProcessGetsBetweenAnothersReadAndWrite(t *testing.T) {
	cache, host := t.TempDir(), "../con:"+strings.Repeat("a", 300)
	var all sync.WaitGroup
	for range 100 {
		all.Go(func() { add(t, In(cache), host, Keep{}) })
	}
	all.Wait()
	if had, other := add(t, In(cache), host, Keep{}), add(t, In(cache), "other", Keep{}); had != 100 || other != 0 {
		t.Errorf("got %d and %d", had, other)
	}
}

func TestARecordKeepsTheMostThatAnyWriterNeeds(t *testing.T) {
	for _, c := range []struct {
		first Keep
		gap   time.Duration
		want  int
	}{{Keep{}, 0, 120}, {Keep{}, time.Second, 59}, {Keep{time.Hour, 150}, time.Second, 150}, {Keep{time.Hour, 150}, time.Minute, 59}} {
		synctest.Test(t, func(t *testing.T) {
			d := In(t.TempDir())
			had := add(t, d, "a", c.first)
			for range 200 {
				time.Sleep(c.gap)
				had = add(t, d, "a", Keep{})
			}
			if had != c.want {
				t.Errorf("%+v: got %d", c, had)
			}
		})
	}
}

func TestAStoppedHolderOfTheLockIsWaitedForOnlyOnce(t *testing.T) {
	cache := t.TempDir()
	d := In(cache)
	add(t, d, "a", Keep{})
	unlock, _ := atomicfile.LockDir(d.Path, 0)
	if had, err := tryToAdd(d, "a", Keep{}); had != 1 || !d.stuck.Load() || !errors.Is(err, atomicfile.ErrLocked) {
		t.Errorf("got %d, %v", had, err)
	}
	unlock()
	for deadline := time.Now().Add(time.Minute); d.stuck.Load() && time.Now().Before(deadline); {
		_, _ = tryToAdd(d, "a", Keep{})
	}
	if _, err := os.Stat(d.Path); d.stuck.Load() || err != nil {
		t.Errorf("it is still stuck: %v", err)
	}
}

func TestTidyWaitsForNoLockAndRemovesNothingWithoutIt(t *testing.T) {
	d := In(t.TempDir())
	add(t, d, "a", Keep{})
	left := d.Path + "/.killed.json.tmp1"
	_ = os.WriteFile(left, nil, 0o600)
	_ = os.Chtimes(left, time.Time{}, time.Now().Add(-time.Hour))
	unlock, _ := atomicfile.LockDir(d.Path, 0)
	for _, want := range []int{2, 1} {
		d.Tidy()
		if files, _ := os.ReadDir(d.Path); len(files) != want {
			t.Errorf("got %v, want %d", files, want)
		}
		unlock()
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`{"host": "a", "keep": {"nanoseconds": 60000000000, "count": 9}, "requests": [[1, 2], [9223372036854775807, 5]]}`)
	f.Fuzz(func(t *testing.T, text string) {
		stored := parse(strings.NewReader(text))
		for _, r := range current(stored.Requests, stored.Keep) {
			if time.Until(time.UnixMicro(r[0])) > 0 || time.Until(time.UnixMicro(r[1])) > time.Second {
				t.Errorf("got %v", r)
			}
		}
	})
}
