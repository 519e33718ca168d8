//go:build unix

package command_test

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"rdap-redirector/internal/command"
	"rdap-redirector/internal/testkit"
)

// registries is one mock for .com, .de, 192/7 and every AS number, and the flags that leave no other server in reach.
func registries(t *testing.T) (flags []string, asked *testkit.Log) {
	asked = &testkit.Log{}
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintln(asked, r.URL.Path)
		switch name := path.Base(r.URL.Path); {
		case strings.Contains(name, "free"):
			w.WriteHeader(http.StatusNotFound)
		case name == "hang.com":
			testkit.Hang(w, r)
		case name == "quota.com":
			testkit.Reply(http.StatusTooManyRequests, "Retry-After", "86400")(w, r)
		default:
			fmt.Fprintf(w, `{"handle": %q, "events": [{"eventAction": "expiration", "eventDate": "2030-01-01"}]}`, name)
		}
	}))
	t.Cleanup(func() { mock.CloseClientConnections(); mock.Close() })
	dir := t.TempDir()
	for file, entries := range map[string]string{"dns": `"com", "de"`, "ipv4": `"192.0.0.0/8", "193.0.0.0/8"`, "ipv6": `"2a00::/12"`, "asn": `"1-9999"`} {
		testkit.Write(t, dir, file+".json", `{"version": "1.0", "publication": "2026-01-01T00:00:00Z", "services": [[[`+entries+`], ["`+mock.URL+`"]]]}`)
	}
	return []string{"get", "--source", dir, "--no-starter", "--tld-server=", "--cache-dir=", "--relay-allow", "127.0.0.1", "--relay-rate", "0"}, asked
}

// summary returns the line, path and result of each row of CSV.
func summary(text string) (rows []string) {
	for _, row := range testkit.Must(csv.NewReader(strings.NewReader(text)).ReadAll())[1:] {
		rows = append(rows, strings.Join([]string{row[0], row[2], row[3]}, " "))
	}
	return rows
}

func TestGetTakesATableToItsRecords(t *testing.T) {
	flags, asked := registries(t)
	const table = "Type,Value\r\ndomain,www.a.com\r\nurl,hxxp://a[.]com/x\r\nip,193.0.0.1\r\nhostname,WS01\r\nasn,AS3333\r\ndomain,free.com\r\ndomain,a.jp\r\ndomain,ox.ac.uk\r\n"
	got := run(t, command.Process{Stdin: strings.NewReader(table)}, append(flags, "--csv")...)
	want := []string{
		"2 /domain/a.com found", "3 /domain/a.com found", "4 /ip/193.0.0.1 found", "5  invalid", "6 /autnum/3333 found",
		"7 /domain/free.com not-found", "8 /domain/a.jp unknown", "9 /domain/ox.ac.uk unknown",
	}
	if !slices.Equal(summary(got.stdout), want) || got.status != 2 || strings.Count(asked.String(), "\n") != 4 ||
		!strings.HasSuffix(got.all, "rdap-redirector: 8 rows: 4 found, 1 not-found, 2 unknown, 1 invalid\n") {
		t.Errorf("got %+v, having asked:\n%s", got, asked)
	}
	testkit.WantText(t, got.all, "2030-01-01", "will not help", "has no known RDAP server", "NOT \r")
}

func TestGetOnTheCommandLine(t *testing.T) {
	flags, _ := registries(t)
	down := httptest.NewServer(testkit.Reply(http.StatusBadGateway))
	defer down.Close()
	for _, c := range []struct {
		args   string
		status int
		phrase string
	}{
		{"a.com free.com", 0, "a.com: found\n  expires     2030-01-01\n  server      http://127"},
		{"--json a.com", 0, `"record":{"handle":"a.com"`},
		{"--unlisted-tlds a.de", 0, "conflicts with IANA's entry"},
		{"a*.com", 0, "This was a search, and it had 1 result."},
		{"--fields path,result *.www.free.com *.*.a[.]com *.com /domains?name=*.a.com", 0, "/domain/free.com,not-found\n/domain/a.com,found\n/domains?name=*.com,found\n/domains?name=*.a.com,found\n"},
		{"--json --fields expires a.com", 0, `{"expires":"2030-01-01"}`},
		{"--fields all a.com", 0, "line,query,path,result,name,description,range,country,registered,changed,expires,registrar_expires,status,"},
		{"--fields name,owner a.com", 2, "commas between them: line, query, path"},
		{"--fields name,name a.com", 2, "twice"},
		{"192.168.1.1", 0, "set aside for private use (RFC 1918). No record can say who uses it."},
		{"--fields detail,result 192.169.1.1 example.com", 0, "\n,found\n,found\n"},
		{"--registered-domain=false free.a.com", 0, "proves nothing. The registered domain is a.com."},
		{"--unlisted-tlds=false www.free.uk.com", 1, "does not hold this name"},
		{"a.com 10.0.0.1", 1, "private use"},
		{"quota.com", 1, "longer than --max-pause; run again after"},
		{"a.jp list.csv/ ./list.csv", 2, "rdap-redirector get < ./list.csv"},
		{"/help", 2, "/help: invalid"},
		{"--override " + down.URL + " free.com a..com", 3, "has not loaded the operator's override"},
		{"--csv --json a.com", 2, "not both"},
		{"--resume= a.com", 2, "takes a directory"},
		{"--resume " + testkit.Path("go.mod") + " a.com", 2, "--resume: "},
		{"--max-pause 5 a.com", 2, "with its unit"},
		{"--column 1 a.com", 2, "rdap-redirector get --column 2 <"},
	} {
		expect(t, c.status, c.phrase, append(slices.Clone(flags), strings.Fields(c.args)...)...)
	}
	expect(t, 1, "name its address in --relay-allow", append(flags[:6:6], "a.com")...)

	var stderr strings.Builder
	if status := command.Run(t.Context(), command.Process{Args: append(flags, "a.com"), Stdout: fullDisk{}, Stderr: &stderr}); status != 4 {
		t.Errorf("with a full disk: status %d, %s", status, &stderr)
	}
}

func TestGetRefusesAListThatIsTooLong(t *testing.T) {
	t.Parallel()
	flags, asked := registries(t)
	process := exec.Command(testkit.Binary(), flags...)
	process.Stdin = strings.NewReader("x,y,domain\n,,a.com\n" + strings.Repeat("1\n", 1_000_000))
	output, _ := process.CombinedOutput()
	if testkit.WantText(t, string(output), "over 1000000 rows", "NOT found"); process.ProcessState.ExitCode() != 2 || asked.String() != "" {
		t.Errorf("status %d, having asked %s", process.ProcessState.ExitCode(), asked)
	}
}

func TestGetAfterASignal(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		flags, asked := registries(t)
		dir := filepath.Join(t.TempDir(), "job")
		flags = append(flags, "--csv", "--resume", dir)
		var stdout testkit.Log
		process := exec.Command(testkit.Binary(), flags...)
		process.Stdin, process.Stdout = strings.NewReader("a.com\nhang.com\nfree.com\n"), &stdout
		if err := process.Start(); err != nil {
			t.Fatal(err)
		}
		testkit.Eventually(t, "two answers", func() bool {
			kept, _ := os.ReadFile(filepath.Join(dir, "answers.v1"))
			return strings.Count(string(kept), "\n") == 2
		})
		_, _ = process.Process.Signal(signal), process.Wait()
		if got := summary(stdout.String()); signal != syscall.SIGKILL && (process.ProcessState.Sys().(syscall.WaitStatus).Signal() != signal ||
			!slices.Equal(got, []string{"1 /domain/a.com found", "2 /domain/hang.com unknown", "3 /domain/free.com not-found"})) {
			t.Errorf("got %q, %v", got, process.ProcessState)
		}

		got := run(t, command.Process{Stdin: strings.NewReader("a.com\nb.com\nfree.com\n")}, flags...)
		testkit.WantText(t, got.all, "took 2 answers from the --resume directory, ", " s old", "3 rows: 2 found, 1 not-found")
		if strings.Count(asked.String(), "/a.com")+strings.Count(asked.String(), "/free.com") != 2 {
			t.Errorf("asked:\n%s", asked)
		}
	}
}

func TestGetShowsProgressOnATerminal(t *testing.T) {
	t.Parallel()
	flags, _ := registries(t)
	var stderr testkit.Log
	args := slices.Concat(flags, []string{"--relay-rate", "127.0.0.1=1/1s", "a.com", "b.com"})
	command.Run(t.Context(), command.Process{Args: args, Stdout: io.Discard, Stderr: &stderr, StderrIsTerminal: true})
	testkit.WantText(t, stderr.String(), "\rgetting 1/2 rows, about 1 s left", "NOT \n")
}

func TestProcessesOnOneCacheDirectoryKeepOneLimit(t *testing.T) {
	t.Parallel()
	flags, asked := registries(t)
	flags = append(flags, "--cache-dir", t.TempDir(), "--relay-rate", "127.0.0.1=3/1h")
	ctx, stop := context.WithCancel(t.Context())
	var all sync.WaitGroup
	var ended atomic.Int64
	for i := range 8 {
		all.Go(func() {
			_ = exec.CommandContext(ctx, testkit.Binary(), append(slices.Clone(flags), fmt.Sprint("n", i, ".com"))...).Run()
			ended.Add(1)
		})
	}
	testkit.Eventually(t, "three answers", func() bool { return ended.Load() >= 3 })
	time.Sleep(time.Second) // nothing shows that the others wait
	stop()
	all.Wait()
	if strings.Count(asked.String(), "\n") != 3 {
		t.Errorf("asked:\n%s", asked)
	}
}
