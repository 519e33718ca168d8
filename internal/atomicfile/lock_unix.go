//go:build unix && !solaris && !aix

package atomicfile

import (
	"os"
	"syscall"
	"time"
)

// lockPatience is how long a process that is stopped, or on a hanging disk, may hold up the others.
const lockPatience = 5 * time.Second

// LockDir keeps other callers, in any process, out of a directory until unlock is
// called. Where the file system has no locks, it keeps nobody out.
func LockDir(path string) (unlock func()) {
	dir, err := os.Open(path)
	if err != nil {
		return func() {}
	}
	locked, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer dir.Close() // which releases the lock
		_ = syscall.Flock(int(dir.Fd()), syscall.LOCK_EX)
		close(locked)
		<-done
	}()
	select {
	case <-locked:
	case <-time.After(lockPatience):
	}
	return func() { close(done) }
}
