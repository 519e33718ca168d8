package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"syscall"
	"time"
)

// Rename is os.Rename. On Windows that fails while a reader has the target open, so there it keeps trying for a second.
func Rename(from, to string) error {
	if runtime.GOOS != "windows" {
		return os.Rename(from, to)
	}
	return whileInUse(func() error { return os.Rename(from, to) })
}

func whileInUse(try func() error) error {
	const sharingViolation = syscall.Errno(32)
	for deadline := time.Now().Add(time.Second); ; time.Sleep(5 * time.Millisecond) {
		err := try()
		if inUse := errors.Is(err, fs.ErrPermission) || errors.Is(err, sharingViolation); !inUse || time.Now().After(deadline) {
			return err
		}
	}
}
