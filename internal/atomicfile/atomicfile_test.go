package atomicfile_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/testkit"
)

func TestOnlyACommitShows(t *testing.T) {
	dir := t.TempDir()
	path := testkit.Write(t, dir, "file", "old")
	killed := atomicfile.Create(path)
	defer killed.Discard()
	_, _ = killed.Write([]byte("half"))
	if testkit.Read(path) != "old" {
		t.Fatal("an unfinished write shows")
	}
	abandoned, longAgo := testkit.Must(filepath.Glob(filepath.Join(dir, ".file*")))[0], time.Now().Add(-2*time.Hour)
	if err := os.Chtimes(abandoned, longAgo, longAgo); err != nil {
		t.Fatal(err)
	}

	next := atomicfile.Create(path)
	_, _ = next.Write([]byte("new"))
	if err := next.Commit(); err != nil || testkit.Read(path) != "new" || len(testkit.Must(os.ReadDir(dir))) != 1 {
		t.Errorf("%v; the directory holds %v", err, testkit.Must(os.ReadDir(dir)))
	}
}
