//go:build unix

package command_test

import (
	"io"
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

func TestAnInterruptedRunLeavesAnEarlierFileAsItWas(t *testing.T) {
	t.Parallel()
	const rows = "\uFEFFdomain,x,rdap_result\na.com,1,found\nhang.com,2,unknown\n# end,,\n"
	for name, c := range map[string]struct {
		signal                  syscall.Signal
		first, earlier          string
		output, partial, phrase string
	}{
		"Ctrl-C":          {syscall.SIGINT, "a.com", "earlier", "earlier", rows, "out.partial.csv; with --resume DIR"},
		"SIGTERM":         {syscall.SIGTERM, "a.com", "earlier", "earlier", rows, "left as it was, as the run was interrupted"},
		"SIGHUP":          {syscall.SIGHUP, "a.com", "earlier", "earlier", rows, "out.partial.csv"},
		"a closed pipe":   {syscall.SIGINT, "a.com", "earlier", "earlier", rows, ""},
		"a kill":          {syscall.SIGKILL, "a.com", "earlier", "earlier", "", "NOT left"},
		"no answer yet":   {syscall.SIGINT, "hang.com", "earlier", "earlier", "", "NOT partial"},
		"no earlier file": {syscall.SIGINT, "a.com", "", rows, "", "NOT left"},
	} {
		flags, asked := registries(t)
		dir, said := t.TempDir(), &testkit.Log{}
		if c.earlier != "" {
			testkit.Write(t, dir, "out.csv", c.earlier)
		}
		process := exec.Command(testkit.Binary(), append(flags, "--append", "--fields", "result", "--output", "out.csv", "--relay-rate", "127.0.0.1=1/1s")...)
		process.Dir, process.Stdin, process.Stderr = dir, strings.NewReader("domain,x\n"+c.first+",1\nhang.com,2\n# end\n"), said
		reader, writer, _ := os.Pipe()
		if name == "a closed pipe" {
			process.Stderr = writer
		}
		if err := process.Start(); err != nil {
			t.Fatal(err)
		}
		testkit.Eventually(t, "the request that hangs", func() bool { return strings.Contains(asked.String(), "hang") })
		_, _ = reader.Close(), writer.Close()
		_, _ = process.Process.Signal(c.signal), process.Wait()
		partial, _ := os.ReadFile(dir + "/out.partial.csv")
		if got := testkit.Read(dir + "/out.csv"); got != c.output || string(partial) != c.partial || process.ProcessState.Sys().(syscall.WaitStatus).Signal() != c.signal {
			t.Errorf("%s: got %q and %q, and %v", name, got, partial, process.ProcessState)
		}
		testkit.WantText(t, said.String(), c.phrase)
	}
}

func TestUnderNohupAHangupEndsNothing(t *testing.T) {
	t.Parallel()
	flags, asked := registries(t)
	process := exec.Command("nohup", slices.Concat([]string{testkit.Binary()}, flags, []string{"--relay-rate", "127.0.0.1=1/1s", "a.com", "b.com"})...)
	process.Stdout = io.Discard
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	testkit.Eventually(t, "a request", func() bool { return asked.String() != "" })
	_ = process.Process.Signal(syscall.SIGHUP)
	if err := process.Wait(); err != nil {
		t.Error(err)
	}
}

func TestARunThatGetsNoAnswerLeavesAnEarlierFileAsItWas(t *testing.T) {
	flags, _ := registries(t)
	t.Chdir(t.TempDir())
	for _, c := range []struct{ args, phrase, output string }{
		{"quota.com", "out.csv is left as it was, as no registry answered\n", "earlier"},
		{"a.com quota.com --resume job --relay-rate 127.0.0.1=1/100ms", "NOT left", "result\nfound\nunknown\n"},
		{"a.com quota.com --resume job", "rows are in out.partial.csv; run again with the same --resume", "earlier"},
		{"a.com --resume job", "NOT left", "result\nfound\n"},
		{"a.jp", "NOT left", "result\nunknown\n"},
	} {
		testkit.Write(t, ".", "out.csv", "earlier")
		got := run(t, command.Process{}, slices.Concat(flags, []string{"--fields", "result", "--output", "out.csv"}, strings.Fields(c.args))...)
		if testkit.WantText(t, got.all, c.phrase); testkit.Read("out.csv") != c.output {
			t.Errorf("%s: got %q", c.args, testkit.Read("out.csv"))
		}
	}
}

func TestDevStdoutIsWrittenAsStandardOutputIs(t *testing.T) {
	t.Parallel()
	flags, _ := registries(t)
	path := testkit.Write(t, t.TempDir(), "log", "earlier\n")
	log := testkit.Must(os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0))
	defer log.Close()
	process := exec.Command(testkit.Binary(), append(flags, "--fields", "result", "--output", "/dev/stdout", "a.com")...)
	process.Stdout = log
	if err := process.Run(); err != nil || testkit.Read(path) != "earlier\nresult\nfound\n" {
		t.Errorf("got %q, %v", testkit.Read(path), err)
	}
}

func TestAppendWarnsOfItsOwnEarlierColumns(t *testing.T) {
	flags, _ := registries(t)
	for header, phrase := range map[string]string{"domain,rdap_result": "rdap_ columns from an earlier run", "domain,rdap_mine,result": "NOT earlier run", "": "NOT earlier run"} {
		got := run(t, command.Process{Stdin: strings.NewReader(header + "\na.com,x\n")}, append(flags, "--append", "--fields", "result")...)
		testkit.WantText(t, got.all, phrase, ",rdap_result\n", ",found\n")
	}
}
