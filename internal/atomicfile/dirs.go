package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// MkdirAll is os.MkdirAll, except that what root makes belongs to the owner of the directory above it.
func MkdirAll(path string) error {
	path = filepath.Clean(path)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || filepath.Dir(path) == path {
		return os.MkdirAll(path, 0o755)
	}
	if err := MkdirAll(filepath.Dir(path)); err != nil {
		return err
	}
	if err := os.MkdirAll(path, 0o755); err != nil {
		return err
	}
	if dir, err := os.OpenFile(path, os.O_RDONLY|noLinks, 0); err == nil {
		defer dir.Close()
		leaveToOwner(dir)
	}
	return nil
}

// leaveToOwner gives what root has made to the owner of its directory. Otherwise one
// run by root would shut a service out of its own cache.
func leaveToOwner(made *os.File) {
	if os.Geteuid() != 0 {
		return
	}
	if dir, err := os.Stat(filepath.Dir(made.Name())); err == nil {
		TakeOwner(made, dir)
	}
}
