package atomicfile

import (
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

// LockDir keeps other callers, in any process, out of a directory until unlock is called. It waits 5 s
// at most, as the holder may be stopped. Where the file system has no locks, it keeps nobody out.
func LockDir(path string) (unlock func()) {
	unlock, _ = LockDirWithin(path, 5*time.Second)
	return unlock
}

// LockDirWithin is LockDir with a patience of the caller's. busy says that the patience ran out.
func LockDirWithin(path string, patience time.Duration) (unlock func(), busy bool) {
	lock := lockOf(path)
	if locked, err := lock.TryLock(); locked || err != nil || patience == 0 {
		return func() { _ = lock.Close() }, !locked && err == nil
	}
	locked, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer func() { _ = lock.Close() }()
		_ = lock.Lock()
		close(locked)
		<-done
	}()
	select {
	case <-locked:
	case <-time.After(patience):
		busy = true
	}
	return func() { close(done) }, busy
}

// lockOf locks the directory itself, as earlier releases do, on the systems that can.
func lockOf(dir string) *flock.Flock {
	switch runtime.GOOS {
	case "windows", "aix", "solaris", "illumos":
		return flock.New(filepath.Join(dir, ".lock"), flock.SetPermissions(0o644))
	default:
		return flock.New(dir, flock.SetFlag(os.O_RDONLY))
	}
}
