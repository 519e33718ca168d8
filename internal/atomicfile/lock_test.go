package atomicfile_test

import (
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
			defer atomicfile.LockDir(dir)()
			defer inside.Add(-1)
			if inside.Add(1) > 1 {
				t.Error("two hold the lock")
			}
			time.Sleep(time.Millisecond)
		})
	}
	all.Wait()
	atomicfile.LockDir(dir + "/missing")()
}

func TestAHolderThatIsStoppedHoldsNobodyUpForLong(t *testing.T) {
	dir := t.TempDir()
	defer atomicfile.LockDir(dir)()
	for _, patience := range []time.Duration{0, time.Millisecond} {
		unlock, busy := atomicfile.LockDirWithin(dir, patience)
		if unlock(); !busy {
			t.Errorf("it was not busy after %v", patience)
		}
	}
	for _, free := range []string{t.TempDir(), dir + "/missing"} {
		unlock, busy := atomicfile.LockDirWithin(free, 0)
		if unlock(); busy {
			t.Errorf("%s was busy", free)
		}
	}
}
