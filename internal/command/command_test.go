package command_test

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rdap-redirector/internal/command"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/registry"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var source = testkit.Path("testdata", "source")

type result struct {
	status      int
	stdout, all string
}

// run runs a command in this process. Unless its arguments say otherwise, it has the test source and no cache.
func run(t *testing.T, process command.Process, args ...string) result {
	t.Helper()
	var stdout, stderr testkit.Log
	process.Args, process.Stdout, process.Stderr = args, &stdout, &stderr
	if args[0] != "check" {
		process.Environ = []string{"RDAP_REDIRECTOR_SOURCE=" + source, "RDAP_REDIRECTOR_CACHE_DIR=", "RDAP_REDIRECTOR_LISTEN=127.0.0.1:0"}
	}
	status := command.Run(t.Context(), process)
	return result{status, stdout.String(), stdout.String() + stderr.String()}
}

func expect(t *testing.T, status int, phrase string, args ...string) {
	t.Helper()
	if got := run(t, command.Process{}, args...); got.status != status || !strings.Contains(got.all, phrase) {
		t.Errorf("%q: got status %d, want %d and %q in:\n%s", args, got.status, status, phrase, got.all)
	}
}

func TestCommandLine(t *testing.T) {
	taken := testkit.Listen()
	defer taken.Close()
	expect(t, 0, "--rate-limit N", "--help")
	expect(t, 0, "Exit status", "help", "lookup")
	expect(t, 0, "rdap-redirector ", "version")
	expect(t, 0, "Public Suffix List of 20", "--version")
	expect(t, 2, `write: rdap-redirector lookup example.com`, "example.com")
	expect(t, 2, `write: rdap-redirector get example.com`, "example.com")
	expect(t, 2, "write --unlisted-tlds=false", "lookup", "--unlisted-tlds", "false", "x.de")
	expect(t, 0, "write --offline=no", "lookup", "--offline", "no")
	expect(t, 2, "--sorce", "--sorce", "x")
	expect(t, 2, "--json is a flag of lookup, not of serve", "serve", "--json")
	expect(t, 2, `got "false"`, "serve", "--offline", "false")
	expect(t, 2, "--config: open nowhere.yaml", "--config", "nowhere.yaml")
	expect(t, 2, "--tls-cert, --tls-key: open a.pem", "--tls-cert", "a.pem", "--tls-key", "b.pem")
	expect(t, 1, "choose another address with --listen", "--listen", taken.Addr().String())
}

func TestLookup(t *testing.T) {
	expect(t, 0, "a@shop.com -> https://gtld.example/v1/domain/shop.com\n", "lookup", "a@shop.com", "AS3333")
	expect(t, 0, `Outranked: "com" in iana`, "lookup", "a.special.com")
	expect(t, 1, "a.eu: no-known-server", "lookup", "a.eu", "a.com")
	expect(t, 2, "a�[2Jb: malformed-query", "lookup", "a.eu", "a\x1b[2Jb")
	expect(t, 3, "data-not-loaded", "lookup", "a.museum", "--source", t.TempDir())
	expect(t, 1, "com: own-space", "lookup", "com", "--public-url", "https://rdap.iana.org")

	const utf16 = "\xff\xfe1\x00\r\x00\n\x00\r\x00\n\x00#\x00\n\x00:\x00:\x001\x00"
	got := run(t, command.Process{Stdin: strings.NewReader(utf16)}, "lookup", "--json")
	var summary []string
	for line := range strings.Lines(got.stdout) {
		var e struct{ Kind, Location, Reason string }
		_ = json.Unmarshal([]byte(line), &e)
		summary = append(summary, e.Kind, e.Location+e.Reason)
	}
	if strings.Join(summary, " ") != "autnum https://ar.example/registry/autnum/1 ip special-use" || got.status != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestFetch(t *testing.T) {
	iana, dir := testkit.NewIANA(t), filepath.Join(t.TempDir(), "new")
	plain := &http.Server{Handler: iana}
	listener := testkit.Listen()
	go func() { _ = plain.Serve(listener) }()
	defer plain.Close()
	args := []string{"fetch", dir, "--source", "http://" + listener.Addr().String()}
	unchanged := func() {
		t.Helper()
		for _, kind := range registry.Kinds() {
			if testkit.Read(filepath.Join(dir, kind.FileName())) != testkit.Read(filepath.Join(source, kind.FileName())) {
				t.Errorf("%s differs from the source's", kind.FileName())
			}
		}
	}

	piped, terminal := run(t, command.Process{}, args...), run(t, command.Process{StderrIsTerminal: true}, args...)
	if piped.status != 0 || strings.Contains(piped.all, "\r") || !strings.Contains(terminal.all, "\r[4/5] asn.json 0 KiB") {
		t.Errorf("piped: %+v\non a terminal: %+v", piped, terminal)
	}
	unchanged()
	expect(t, 0, "for --source", "check", dir)

	dns := testkit.Read(filepath.Join(source, "dns.json"))
	iana.Set("dns.json", func(w http.ResponseWriter, _ *http.Request) {
		iana.Set("dns.json", testkit.File(dns))
		w.WriteHeader(http.StatusTooManyRequests)
	})
	expect(t, 0, "8 entries", args...)
	iana.Set("dns.json", testkit.File(strings.Replace(dns, "2026", "2025", 1)))
	expect(t, 1, "older than the loaded", args...)
	iana.Set("dns.json", testkit.File(strings.Replace(dns, "2026", "2027", 1)))
	iana.Set("asn.json", testkit.Reply(http.StatusBadGateway))
	expect(t, 1, "asn.json: the source answered 502", args...)
	expect(t, 1, "--offline forbids", append(args, "--offline")...)
	expect(t, 2, "one directory", "fetch")
	unchanged()
}

func TestCheck(t *testing.T) {
	expect(t, 0, "2 entries for --override", "check", testkit.Path("testdata", "override"))
	expect(t, 0, "notices: 1, extensions: 1", "check", testkit.Path("testdata", "config.yaml"))
	expect(t, 0, "8 records", "check", "--rir-stats", testkit.Path("testdata", "delegated"))
	expect(t, 1, "ipv4.json: the file is missing", "check", "--source", testkit.Path("testdata", "override"))
	expect(t, 1, "holds no bootstrap file", "check", t.TempDir())
	expect(t, 1, "plain http", "check", "--source", "http://a.example/")
	expect(t, 2, "needs a directory", "check")

	dir := testkit.Copy(t, "source")
	_ = os.Rename(filepath.Join(dir, "asn.json"), filepath.Join(dir, "as.json"))
	testkit.Write(t, dir, "dns.json", strings.NewReplacer(`"br"`, `"b r"`, "http://kg", "ftp://kg").Replace(testkit.Read(filepath.Join(source, "dns.json"))))
	config := testkit.Write(t, t.TempDir(), "c.yaml", "source: "+dir+"\ndrain: soon\nextensions: [{id: a__b}]")
	for _, phrase := range []string{
		"c.yaml: line 2: drain", "c.yaml: line 3: extensions[0].id", "as.json: no file of this name", "asn.json: the file is missing",
		`dns.json: line 7: entry "b r"`, `dns.json: line 8: base URL "ftp://kg.example/"`, "problems: 6",
	} {
		expect(t, 1, phrase, "check", config)
	}
}

func TestHealthcheck(t *testing.T) {
	s := testkit.Start(t, "--source", t.TempDir())
	plain, secure := strings.TrimPrefix(s.Plain.Base, "http://"), strings.TrimPrefix(s.Clients[1].Base, "https://")
	expect(t, 0, "ok", "healthcheck", "--listen", strings.TrimPrefix(plain, "127.0.0.1"))
	expect(t, 0, "ok", "healthcheck", "--listen=", "--tls-listen", secure, "--tls-cert", "a", "--tls-key", "b")
	expect(t, 1, "/readyz: 503", "healthcheck", "--listen", plain, "--ready")
	s.Kill()
	expect(t, 1, "/healthz", "healthcheck", "--listen", plain)
}

func TestHelpFitsATerminal(t *testing.T) {
	t.Setenv("XDG_CACHE_HOME", "/"+strings.Repeat("long/", 20))
	for name := range strings.FieldsSeq("serve lookup get fetch check probe healthcheck version") {
		for line := range strings.SplitSeq(run(t, command.Process{}, name, "--help").stdout, "\n") {
			if len(line) > 80 {
				t.Errorf("%s: %s", name, line)
			}
		}
	}
}

func TestCheckAgreesWithServe(t *testing.T) {
	dir := t.TempDir()
	file := func(name, content string) string { return testkit.Write(t, dir, name, content) }
	const entries = `{"services": [[["193.0.0.0/8"], ["https://a.example/"]]]}`
	expect(t, 1, "--tls-cert, --tls-key: open a.pem", "check", file("c.yaml", "tls-cert: a.pem\ntls-key: b.pem"))
	expect(t, 1, "without the file's name", "check", "--override", "https://a.example/dns.json")
	expect(t, 1, "over the limit of 32 MiB", "check", file("ipv4.json", entries+strings.Repeat(" ", 32<<20)))
	expect(t, 1, "leave out domain/", "check", file("dns.json", `{"de": "https://a.example/domain/"}`))
	expect(t, 1, "rename it to ipv4.json", "check", file("mine.json", entries))
	expect(t, 1, "rename it to dns.json", "check", file("servers.txt", `{"de": "https://a.example/"}`))
	expect(t, 1, "not JSON: remove the comma", "check", file("mine.json", `{"services": [1,]}`))
	expect(t, 0, "notices: 0", "check", file("config.json", `{"source": "https://a.example/"}`))
	expect(t, 0, "8 records", "check", testkit.Path("testdata", "delegated"))
	expect(t, 0, "8 records", "check", testkit.Path("testdata", "delegated.bz2"))
	expect(t, 1, "cannot be unpacked", "check", file("packed", "BZh9.\x00"))
	expect(t, 1, "cut short", "check", file("cut", "2|arin|1|100|19700101|20260101|0\n"))
}

func TestABadLocalFileIsReportedOnce(t *testing.T) {
	dir := filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", `{"a b": "https://a.example/"}`))
	if got := run(t, command.Process{}, "serve", "--override", dir); got.status != 2 || strings.Count(got.all, "cannot hold") != 1 {
		t.Errorf("got %+v", got)
	}
}
