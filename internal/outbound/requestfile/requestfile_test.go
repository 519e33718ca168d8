package requestfile

import (
	"os"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// add returns how many requests the record had.
func add(t *testing.T, d *Dir, host string, keep Keep) (had int) {
	t.Helper()
	err := d.Update(host, keep, func(requests []Request) []Request {
		had = len(requests)
		return append(requests, Between(time.Now(), time.Now()))
	})
	if err != nil {
		t.Error(err)
	}
	return had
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
	unlock := In(cache).lock()
	if had := add(t, d, "a", Keep{}); had != 1 || !d.stuck.Load() {
		t.Errorf("got %d", had)
	}
	unlock()
	for deadline := time.Now().Add(time.Minute); d.stuck.Load() && time.Now().Before(deadline); {
		add(t, d, "a", Keep{})
	}
	if _, err := os.Stat(d.Path); d.stuck.Load() || err != nil {
		t.Errorf("it is still stuck: %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`{"host": "a", "keep": {"nanoseconds": 60000000000, "count": 9}, "requests": [[1, 2], [9223372036854775807, 5]]}`)
	f.Fuzz(func(t *testing.T, text string) {
		stored := parse(strings.NewReader(text))
		for _, r := range current(stored.Requests, stored.Keep) {
			if time.Until(r.Start()) > 0 || time.Until(r.End()) > time.Second {
				t.Errorf("got %v", r)
			}
		}
	})
}
