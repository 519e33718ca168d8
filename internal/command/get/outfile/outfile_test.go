//go:build unix

package outfile

import (
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"testing"

	"rdap-redirector/internal/testkit"
)

func write(t *testing.T, path string) {
	t.Helper()
	file := testkit.Must(Create(path))
	defer file.Discard()
	_, _ = file.WriteString("new")
	if err := file.Commit(); err != nil {
		t.Fatal(err)
	}
}

func TestWhatCountsAsARegularFile(t *testing.T) {
	for mode, want := range map[fs.FileMode]bool{
		0o644: true, fs.ModeIrregular | 0o666: true, fs.ModeIrregular | fs.ModeDir: false, fs.ModeNamedPipe: false, fs.ModeDevice | fs.ModeCharDevice: false,
	} {
		if isRegular(mode) != want {
			t.Errorf("%v: want %v", mode, want)
		}
	}
}

func TestALinksTargetIsMade(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	_ = os.MkdirAll("deep/er", 0o700)
	for link, target := range map[string]string{"short": "deep/er", "deep/er/second": "../made.csv", "first": dir + "/short/second", "loop": "loop"} {
		_ = os.Symlink(target, link)
	}
	write(t, "first")
	if _, err := os.Readlink("first"); err != nil || testkit.Read("deep/made.csv") != "new" || Check("loop", nil) == nil {
		t.Errorf("the link is gone, its target is not made, or a loop passes: %v", err)
	}
}

// Only root can give the file away, so for anybody else this shows no more than that nothing changes.
func TestAFileKeepsItsOwnerAndGroup(t *testing.T) {
	path := testkit.Write(t, t.TempDir(), "out.csv", "earlier")
	_ = os.Chown(path, 4321, 8765)
	owners := func() string {
		stat := testkit.Must(os.Stat(path)).Sys().(*syscall.Stat_t)
		return fmt.Sprint(stat.Uid, ":", stat.Gid)
	}
	before := owners()
	if write(t, path); owners() != before {
		t.Errorf("%s has become %s", before, owners())
	}
}

func TestADescriptorIsAppendedTo(t *testing.T) {
	path := testkit.Write(t, t.TempDir(), "log", "earlier ")
	log := testkit.Must(os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0))
	defer log.Close()
	descriptor := fmt.Sprint("/dev/fd/", log.Fd())
	if write(t, descriptor); testkit.Read(path) != "earlier new" {
		t.Errorf("got %q", testkit.Read(path))
	}
	for path, want := range map[string]bool{"/dev/stdout": true, "/dev/fd/1": true, "/dev/stderr": false, descriptor: false, "1": false} {
		if IsStandardOutput(path) != want {
			t.Errorf("%s: want %v", path, want)
		}
	}
}

func TestAPartialResultReplacesNothing(t *testing.T) {
	dir := t.TempDir()
	path := testkit.Write(t, dir, "out.csv", "earlier")
	for _, want := range []string{"/out.partial.csv", "/out.partial-2.csv", "/out.partial-3.csv"} {
		if got, err := testkit.Must(Create(path)).CommitBeside(); err != nil || got != dir+want || !exists(got) || testkit.Read(path) != "earlier" {
			t.Errorf("got %s, %v", got, err)
		}
	}
}

func TestOnlyARegularFileCanBeLostAsTheInput(t *testing.T) {
	dir := t.TempDir()
	input, other := testkit.Write(t, dir, "in.csv", ""), testkit.Write(t, dir, "out.csv", "")
	for _, c := range []struct {
		input, output string
		refused       bool
	}{{input, input, true}, {input, other, false}, {os.DevNull, os.DevNull, false}} {
		if err := Check(c.output, testkit.Must(os.Stat(c.input))); (err != nil) != c.refused {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}
