// Package atomicfile replaces files so that a reader, or a restart after a
// kill, finds either the old content or the new.
package atomicfile

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// File is the next content of a file. Its first write error surfaces in Commit,
// so a full disk does not disturb a stream that is copied here on its way.
type File struct {
	path string
	temp *os.File
	err  error
}

// Create starts to replace the file at path, making its directory if need be.
func Create(path string) *File {
	f := &File{path: path}
	dir, prefix := filepath.Dir(path), tempPrefix(path)
	if f.err = MkdirAll(dir); f.err == nil {
		removeAbandoned(dir, prefix)
		f.temp, f.err = os.CreateTemp(dir, prefix)
	}
	return f
}

func tempPrefix(path string) string { return "." + filepath.Base(path) + ".tmp" }

// WriteUnsynced replaces a file in a directory that exists. It does not wait for the
// disk, and so is for what a power cut may lose. It leaves what killed writers have left.
func WriteUnsynced(path string, content []byte) error {
	f := &File{path: path}
	f.temp, f.err = os.CreateTemp(filepath.Dir(path), tempPrefix(path))
	_, _ = f.Write(content)
	return f.putInPlace()
}

// removeAbandoned clears what killed writers left. A recent file may belong to
// a live process that shares the directory.
func removeAbandoned(dir, prefix string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), prefix) {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > time.Hour {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

// Write never fails; see File.
func (f *File) Write(p []byte) (int, error) {
	if f.err == nil {
		_, f.err = f.temp.Write(p)
	}
	return len(p), nil
}

// Written returns what has been written so far. Reading it fails if writing did.
func (f *File) Written() io.Reader { return &written{file: f} }

type written struct {
	file   *File
	offset int64
}

func (w *written) Read(p []byte) (int, error) {
	if w.file.err != nil {
		return 0, w.file.err
	}
	n, err := w.file.temp.ReadAt(p, w.offset)
	w.offset += int64(n)
	return n, err
}

// Err returns the first error so far.
func (f *File) Err() error { return f.err }

// Commit puts the content in place, readable by all.
func (f *File) Commit() error {
	if f.err == nil {
		f.err = f.temp.Sync()
	}
	return f.putInPlace()
}

func (f *File) putInPlace() error {
	defer f.Discard()
	if f.err != nil {
		return f.err
	}
	_ = f.temp.Chmod(0o644) // some file systems have no modes
	leaveToOwner(f.temp)
	if err := f.temp.Close(); err != nil {
		return err
	}
	return Rename(f.temp.Name(), f.path)
}

// Discard drops the content, unless it was committed.
func (f *File) Discard() {
	if f.temp != nil {
		_ = f.temp.Close()
		_ = os.Remove(f.temp.Name())
	}
}
