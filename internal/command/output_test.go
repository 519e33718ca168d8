//go:build unix

package command_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"rdap-redirector/internal/command"
	"rdap-redirector/internal/testkit"
)

func TestGetWritesASheetToAFile(t *testing.T) {
	flags, _ := registries(t)
	dir := t.TempDir()
	input, output, link := testkit.Write(t, dir, "in.csv", "Note;Domain\nMüller;a.com\n\n;free.com\n"), testkit.Write(t, dir, "out.csv", "earlier"), filepath.Join(dir, "link")
	_, _ = os.Symlink(output, link), os.Chmod(output, 0o640)
	got := run(t, command.Process{}, append(flags, "--append", "--fields", "result,expires", "--input", input, "--output", link)...)
	const want = "\uFEFFNote;Domain;rdap_result;rdap_expires\nMüller;a.com;found;2030-01-01\n;;;\n;free.com;not-found;\n"
	if text := testkit.Read(output); got.status != 0 || got.stdout != "" || text != want || testkit.Must(os.Stat(output)).Mode() != 0o640 || len(testkit.Must(os.ReadDir(dir))) != 3 {
		t.Errorf("got %+v, and %q", got, text)
	}
	expect(t, 0, "Domain;rdap_path;rdap_result;rdap_name;", append(flags, "--append", "--input", input)...)
	expect(t, 0, "2 rows: 1 found", append(flags, "--input", input, "--output", os.DevNull)...)
	expect(t, 0, "free.com -> ", "lookup", "--input", input)

	t.Chdir(dir)
	testkit.Write(t, dir, "a.com", "")
	testkit.WantText(t, run(t, command.Process{}, append(flags, "in.csv", "a.com")...).all,
		"in.csv: invalid", "write: rdap-redirector get --input in.csv", "NOT spelling", "a.com: found", "a.com is read as a query")
	expect(t, 1, "write: rdap-redirector lookup --input in.csv", "lookup", "in.csv")
}

func TestARunThatFailsAsksNobodyAndLeavesTheFilesAsTheyWere(t *testing.T) {
	flags, asked := registries(t)
	down := httptest.NewServer(testkit.Reply(http.StatusBadGateway))
	defer down.Close()
	t.Chdir(t.TempDir())
	files := map[string]string{"in.csv": "a.com\n", "out.csv": "earlier", "ansi.csv": "a.com,x\nb.com,M\xfcller", "in.json": `["a.com"]`, "in.xlsx": "PK\x03\x04"}
	for name, text := range files {
		testkit.Write(t, ".", name, text)
	}
	_ = os.Link("in.csv", "same.csv")
	for _, c := range []struct {
		args   string
		status int
		phrase string
	}{
		{"--input nowhere.csv --output out.csv", 2, "--input: open nowhere.csv"},
		{"--input . --output out.csv", 2, "is a directory"},
		{"--input in.csv --output nowhere/out.csv", 2, "--output: cannot write nowhere/out.csv"},
		{"--input in.csv --output .", 2, "is a directory"},
		{"--input in.csv --output=", 2, "takes a file"},
		{"--input= --output out.csv", 2, "takes a file"},
		{"--input in.csv --output same.csv --append", 2, "is the input"},
		{"--input in.csv --output out.csv --column x", 2, "in.csv: --column x"},
		{"--input in.csv a.com", 2, "not both"},
		{"--input ansi.csv --output out.csv --append", 2, `"CSV UTF-8"`},
		{"--input in.xlsx --output out.csv", 2, `"CSV UTF-8"`},
		{"--input in.json --output out.csv --append", 2, "give --json in place of --append"},
		{"--input in.csv --append --json", 2, "not both"},
		{"--append a.com", 2, "takes no TEXT"},
		{"--input in.csv --output out.csv --source " + down.URL + "/", 3, "out.csv is left as it was"},
	} {
		expect(t, c.status, c.phrase, append(slices.Clone(flags), strings.Fields(c.args)...)...)
	}
	stdin := testkit.Must(os.Open("in.csv"))
	defer stdin.Close()
	testkit.WantText(t, run(t, command.Process{Stdin: stdin}, append(flags, "--output", "in.csv")...).all, "is the input")
	for name, text := range files {
		if got := testkit.Read(name); got != text {
			t.Errorf("%s has become %q", name, got)
		}
	}
	if left := testkit.Must(os.ReadDir(".")); asked.String() != "" || len(left) != len(files)+1 {
		t.Errorf("asked %q, and left %v", asked, left)
	}
}

func TestASheetComesBackWholeAfterCtrlCAndNotAtAllAfterAKill(t *testing.T) {
	t.Parallel()
	for signal, want := range map[syscall.Signal]string{syscall.SIGINT: "\uFEFFdomain,x,rdap_result\nhang.com,1,unknown\n# end,,\n", syscall.SIGKILL: "earlier"} {
		flags, asked := registries(t)
		output := testkit.Write(t, t.TempDir(), "out.csv", "earlier")
		process := exec.Command(testkit.Binary(), append(flags, "--append", "--fields", "result", "--output", output)...)
		process.Stdin = strings.NewReader("domain,x\nhang.com,1\n# end\n")
		if err := process.Start(); err != nil {
			t.Fatal(err)
		}
		testkit.Eventually(t, "a request", func() bool { return asked.String() != "" })
		_, _ = process.Process.Signal(signal), process.Wait()
		if got := testkit.Read(output); got != want {
			t.Errorf("after %v: got %q", signal, got)
		}
	}
}
