// Package outfile writes the file that a user has named, so that a run which fails leaves an earlier one as it was.
package outfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// File is written beside its target, and takes its place in Commit. A device or a pipe is written as it is.
type File struct {
	*os.File
	target  string // "" if it is written as it is
	Existed bool   // there is an earlier file
}

// Check tries a path, and leaves nothing behind. It does not try a pipe, whose reader would take that for the end.
func Check(path string, input fs.FileInfo) error {
	if info, err := os.Stat(path); err == nil && info.Mode()&fs.ModeNamedPipe != 0 {
		return nil
	}
	file, err := Create(path, input)
	if err == nil {
		file.Discard()
	}
	return err
}

// Create returns an error unless the path can be written. input is the file that is being read, or nil.
func Create(path string, input fs.FileInfo) (*File, error) {
	earlier, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return beside(path, nil)
	case err != nil:
		return nil, err
	case earlier.Mode().IsRegular() && input != nil && os.SameFile(earlier, input):
		return nil, fmt.Errorf("%s is the input, which would be lost; name another file", path)
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0) // on Windows, this fails while a spreadsheet has it open
	if err != nil || !earlier.Mode().IsRegular() {
		return &File{File: file}, err
	}
	_ = file.Close()
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return nil, err
	}
	return beside(path, earlier)
}

func beside(target string, earlier fs.FileInfo) (*File, error) {
	dir, name := filepath.Split(target)
	if name == "" {
		return nil, fmt.Errorf("%s is no file's name", target)
	}
	mode := fs.FileMode(0o666)
	if earlier != nil {
		mode = earlier.Mode().Perm()
	}
	file, err := os.OpenFile(dir+".rdap-"+rand.Text()[:8]+".part", os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", target, errors.Unwrap(err))
	}
	if earlier != nil {
		_ = file.Chmod(mode) // some file systems have no modes
	}
	return &File{file, target, earlier != nil}, nil
}

// Commit puts the file in place. If only that fails, what was written is kept, and the error says where.
func (f *File) Commit() error {
	if f.target == "" {
		return f.Close()
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return err
	}
	target := f.target
	f.target = ""
	if err := os.Rename(f.Name(), target); err != nil {
		return fmt.Errorf("%w; the result is in %s", errors.Unwrap(err), f.Name())
	}
	return nil
}

// Discard removes what was written, unless Commit has kept it.
func (f *File) Discard() {
	_ = f.Close()
	if f.target != "" {
		_ = os.Remove(f.Name())
	}
}
