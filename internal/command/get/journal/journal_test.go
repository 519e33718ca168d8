package journal

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"rdap-redirector/internal/testkit"
)

func entry(name string) Entry {
	return Entry{Key: Key{Path: "/domain/" + name}, Record: []byte("{\n\"ldhName\": \"<" + name + ">\"}")}
}

// kept returns the records that a directory holds for the names a, b and c.
func kept(dir string) (records string) {
	j := testkit.Must(Open(dir))
	defer func() { _ = j.Close() }()
	for _, name := range []string{"a", "b", "c"} {
		if found, ok := j.Earlier(entry(name).Key); ok {
			records += string(found.Record)
		}
	}
	return records
}

func add(dir string, names ...string) {
	j := testkit.Must(Open(dir))
	for _, name := range names {
		_ = j.Add(entry(name))
	}
	_ = j.Close()
}

const a, b, c = `{"ldhName":"<a>"}`, `{"ldhName":"<b>"}`, `{"ldhName":"<c>"}`

func TestAFileThatIsCutAnywhereLosesOnlyItsLastEntry(t *testing.T) {
	dir := t.TempDir()
	add(dir, "a", "b")
	whole := testkit.Read(filepath.Join(dir, fileName))
	for length := len(whole) / 2; length <= len(whole); length++ {
		testkit.Write(t, dir, fileName, whole[:length])
		add(dir, "c")
		if got, want := kept(dir), map[bool]string{false: a + c, true: a + b + c}[length >= len(whole)-1]; got != want {
			t.Fatalf("cut at %d of %d: got %s", length, len(whole), got)
		}
	}
	testkit.Write(t, dir, fileName, whole[:len(whole)/2-5]+"x"+whole[len(whole)/2-4:]) // it is still JSON
	if got := kept(dir); got != b {
		t.Errorf("with a wrong byte: got %s", got)
	}
}

func TestAFailedWriteDoesNotSpoilTheNext(t *testing.T) {
	dir := t.TempDir()
	j := testkit.Must(Open(dir))
	sound := j.file
	j.file = testkit.Must(os.Open(sound.Name())) // which cannot be written
	if _, _ = sound.WriteString("0123"); j.Add(entry("a")) == nil {
		t.Error("no error")
	}
	_ = j.file.Close()
	j.file = sound
	if _, _ = j.Add(entry("b")), j.Close(); kept(dir) != b {
		t.Errorf("got %s", kept(dir))
	}
}

func TestOnlyTheOwnerCanReadIt(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no such modes")
	}
	empty, used := t.TempDir(), t.TempDir()
	testkit.Write(t, used, "other", "")
	_, _ = os.Chmod(empty, 0o755), os.Chmod(used, 0o755)
	for dir, want := range map[string]string{filepath.Join(t.TempDir(), "new"): "700 600", empty: "700 600", used: "755 600"} {
		add(dir, "a")
		if got := fmt.Sprintf("%o %o", testkit.Must(os.Stat(dir)).Mode().Perm(), testkit.Must(os.Stat(filepath.Join(dir, fileName))).Mode()); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add("00000000 \n\n1 {")
	f.Fuzz(func(t *testing.T, text string) {
		dir := t.TempDir()
		testkit.Write(t, dir, fileName, text)
		if add(dir, "a", "b", "c"); kept(dir) != a+b+c {
			t.Errorf("got %s", kept(dir))
		}
	})
}
