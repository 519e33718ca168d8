package atomicfile_test

import (
	"errors"
	"io/fs"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/atomicfile"
)

func TestLockDirKeepsOthersOut(t *testing.T) {
	dir := t.TempDir()
	var inside atomic.Int64
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			unlock, _ := atomicfile.LockDir(dir, time.Minute)
			defer unlock()
			defer inside.Add(-1)
			if inside.Add(1) > 1 {
				t.Error("two hold the lock")
			}
			time.Sleep(time.Millisecond)
		})
	}
	all.Wait()
}

func TestAHolderThatIsStoppedHoldsNobodyUpForLong(t *testing.T) {
	dir := t.TempDir()
	release, _ := atomicfile.LockDir(dir, 0)
	defer release()
	for path, want := range map[string]error{dir: atomicfile.ErrLocked, t.TempDir(): nil, dir + "/missing": fs.ErrNotExist} {
		for _, patience := range []time.Duration{0, time.Millisecond} {
			unlock, err := atomicfile.LockDir(path, patience)
			if unlock(); !errors.Is(err, want) {
				t.Errorf("%s after %v: got %v, want %v", path, patience, err, want)
			}
		}
	}
}
