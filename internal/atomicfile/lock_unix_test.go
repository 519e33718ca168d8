//go:build unix && !solaris && !aix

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
