//go:build unix

package atomicfile_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/testkit"
)

// Anybody but root keeps what they make, so for them this tests only that it is made.
func TestWhatRootMakesBelongsToTheDirectorysOwner(t *testing.T) {
	dir := t.TempDir()
	_ = os.Chown(dir, 4321, 8765)
	owner := testkit.Must(os.Stat(dir)).Sys().(*syscall.Stat_t)
	if err := errors.Join(atomicfile.Create(dir+"/a/b/slow").Commit(), atomicfile.WriteUnsynced(dir+"/a/quick", []byte("text"))); err != nil {
		t.Fatal(err)
	}
	made := 0
	_ = filepath.Walk(dir+"/a", func(path string, info fs.FileInfo, _ error) error {
		made++
		if got := info.Sys().(*syscall.Stat_t); got.Uid != owner.Uid || got.Gid != owner.Gid {
			t.Errorf("%s belongs to %d:%d", path, got.Uid, got.Gid)
		}
		return nil
	})
	if made != 4 || testkit.Read(dir+"/a/quick") != "text" || atomicfile.MkdirAll(dir+"/a/quick") == nil {
		t.Errorf("%d were made", made)
	}
}
