package atomicfile

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"
)

// ErrLocked is for a lock whose holder has not let go in time.
var ErrLocked = errors.New("another process holds its lock")

// LockCure is what a user can do about ErrLocked.
const LockCure = "look for a process on this directory that is stopped, as by Ctrl-Z, and continue or end it"

// LockDir keeps other callers, in any process, out of a directory until unlock is called. It gives up
// after a time, as the holder may be stopped. With an error it keeps nobody out, and unlock must still be called.
func LockDir(path string, patience time.Duration) (unlock func(), err error) {
	lock := lockOf(path)
	switch locked, err := lock.TryLock(); {
	case locked, err != nil:
		return func() { _ = lock.Close() }, err
	case patience == 0:
		return func() { _ = lock.Close() }, ErrLocked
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
		err = ErrLocked
	}
	return func() { close(done) }, err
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
