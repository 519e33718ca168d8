// Package outfile writes the file that a user has named, so that a run which fails leaves an earlier one as it was.
package outfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"rdap-redirector/internal/atomicfile"
)

// File is written beside its target, and takes its place in Commit. A device, a pipe or a descriptor is written as it is.
type File struct {
	*os.File
	target  string // "" if it is written as it is
	Existed bool   // there is an earlier file
}

// Check tries a path, and leaves nothing behind. input is the file that is being read, or nil.
// It does not try a pipe, whose reader would take that for the end.
func Check(path string, input fs.FileInfo) error {
	info, err := os.Stat(path)
	switch {
	case err == nil && isRegular(info.Mode()) && input != nil && os.SameFile(info, input):
		return fmt.Errorf("%s is the input, which would be lost; name another file", path)
	case err == nil && info.Mode()&fs.ModeNamedPipe != 0, IsStandardOutput(path):
		return nil
	}
	file, err := Create(path)
	if err == nil {
		file.Discard()
	}
	return err
}

// isRegular includes what Go calls irregular, as it does a file in OneDrive on Windows.
func isRegular(mode fs.FileMode) bool { return mode.Type()&^fs.ModeIrregular == 0 }

// Create returns an error unless the path can be written.
func Create(path string) (*File, error) {
	target, isDescriptor := followLinks(path)
	earlier, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return beside(target, nil)
	case err != nil:
		return nil, err
	}
	flags := os.O_WRONLY
	if isDescriptor { // whoever has opened it may have written to it, or asked to append
		flags |= os.O_APPEND
	}
	file, err := os.OpenFile(path, flags, 0) // on Windows, this fails while a spreadsheet has it open
	if err != nil || isDescriptor || !isRegular(earlier.Mode()) {
		return &File{File: file}, err
	}
	_ = file.Close()
	return beside(target, earlier)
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
		atomicfile.TakeOwner(file, earlier)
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
	if err := atomicfile.Rename(f.Name(), target); err != nil {
		return fmt.Errorf("%w; the result is in %s", errors.Unwrap(err), f.Name())
	}
	return nil
}

// CommitBeside is Commit to a new file, such as out.partial.csv for out.csv. It replaces none, and returns the path.
func (f *File) CommitBeside() (path string, err error) {
	extension := filepath.Ext(f.target)
	stem := strings.TrimSuffix(f.target, extension) + ".partial"
	path = stem + extension
	for number := 2; exists(path); number++ {
		path = fmt.Sprint(stem, "-", number, extension)
	}
	f.target = path
	return path, f.Commit()
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Discard removes what was written, unless Commit has kept it.
func (f *File) Discard() {
	_ = f.Close()
	if f.target != "" {
		_ = os.Remove(f.Name())
	}
}
