package command_test

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"unicode/utf16"

	"rdap-redirector/internal/command"
	"rdap-redirector/internal/testkit"
)

func TestLookupReadsExports(t *testing.T) {
	wide := func(order binary.ByteOrder, text string) string {
		return string(testkit.Must(binary.Append(nil, order, utf16.Encode([]rune(text)))))
	}
	for _, c := range []struct{ input, want string }{
		{"\"domain\"\r\n\"example.com\"\r\n\"\"\r\n\"AS3333\",", "/domain/example.com /autnum/3333"},
		{"domain,contact\nexample.com,alice@example.org\nexample.net,in-use\n", "/domain/example.com /domain/example.net"},
		{"[Adblock Plus 2.0]\n! Title: a.org\n||ads.example.com^\nno query\n", "/domain/ads.example.com malformed-query"},
		{wide(binary.LittleEndian, "example.com\r\nAS3333\r\n"), "/domain/example.com /autnum/3333"},
		{wide(binary.BigEndian, "пример.com\n1\n"), "/domain/xn--e1afmkfd.com /autnum/1"},
		{"a.com" + strings.Repeat(" ", 1<<20) + "b.com\rc.com", "too-long /domain/c.com"},
	} {
		var got []string
		output := run(t, command.Process{Stdin: strings.NewReader(c.input)}, "lookup", "--json").stdout
		for line := range strings.Lines(output) {
			var e struct{ Path, Reason string }
			_ = json.Unmarshal([]byte(line), &e)
			got = append(got, e.Path+e.Reason)
		}
		if strings.Join(got, " ") != c.want || len(output) > 10_000 {
			t.Errorf("%.60q: got %q in %d bytes", c.input, got, len(output))
		}
	}
}

func TestLookupSkipsAHeader(t *testing.T) {
	got := run(t, command.Process{Stdin: strings.NewReader("# mine\nDomain Name,Auto Renew\nexample.com,no\n")}, "lookup")
	testkit.WantText(t, got.all, `reading the queries from column 1, "Domain Name"`, "/domain/example.com")
	if got.status != 0 || strings.Contains(got.stdout, "Renew") {
		t.Errorf("got %+v", got)
	}
	if got := run(t, command.Process{Stdin: strings.NewReader("a.com,b.com\n")}, "lookup"); got.status != 2 || !strings.Contains(got.stdout, "--column") {
		t.Errorf("two queries are no header: got %+v", got)
	}
	expect(t, 2, "none is plainly a query", "lookup", "Domain Name")
}

func TestLookupLoadsStatisticsOnlyForNumbers(t *testing.T) {
	iana := testkit.NewIANA(t)
	iana.Set("delegated", testkit.File(testkit.Read(testkit.Path("testdata", "delegated"))))
	mock := httptest.NewServer(iana)
	defer mock.Close()
	args := []string{"lookup", "--cache-dir=", "--config", testkit.Path("testdata", "config.yaml"), "--rir-stats", mock.URL + "/delegated"}
	run(t, command.Process{}, append(args, "a.com", "A-RIPE", "1.2.3.400")...)
	for i, number := range []string{"AS174", "193.9.0.1", "9.193.in-addr.arpa 0.9.193.in-addr.arpa", "0.0.0.0.0.1.0.0.0.0.a.2.ip6.arpa", "/ips/rirSearch1/rdap-up/193.9.0.1", "/rpki1_roa/193.9.0.1"} {
		if downloads := len(iana.Requests("delegated")); downloads != i {
			t.Errorf("%d downloads before %s", downloads, number)
		}
		got := run(t, command.Process{Stdin: strings.NewReader("a.com\n" + strings.ReplaceAll(number, " ", "\n"))}, args...)
		testkit.WantText(t, got.all, "source rir-stats")
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestLookupFailsIfItCannotWrite(t *testing.T) {
	for _, format := range []string{"--json", "--json=false"} {
		var stderr strings.Builder
		status := command.Run(t.Context(), command.Process{Args: []string{"lookup", format, "--source", source, "a.com"}, Stdout: fullDisk{}, Stderr: &stderr})
		testkit.WantText(t, stderr.String(), "standard output: no space left")
		if status != 4 {
			t.Errorf("%s: status %d", format, status)
		}
	}
}

func TestLookupNamesTheLayerThatItLacks(t *testing.T) {
	down := httptest.NewServer(testkit.Reply(http.StatusBadGateway))
	defer down.Close()
	expect(t, 3, "answering without --override, which is missing: dns.json: the source answered 502", "lookup", "--override", down.URL, "a.eu")
	expect(t, 0, "without --supplement, which is missing: dns.json: it is not in the cache", "lookup", "--log-level", "error", "--offline", "--supplement", down.URL, "a.com")
	expect(t, 0, "answering without --rir-stats", "lookup", "--rir-stats", down.URL+"/stats", "AS3333")
	testkit.WantText(t, run(t, command.Process{}, "lookup", "--rir-stats", down.URL+"/stats", "--override", t.TempDir(), "a.com").all, "NOT without")
}

func TestAnUnreadableProxyVariableIsNamed(t *testing.T) {
	for value, warned := range map[string]bool{
		"http://bob:secret%zz@proxy:3128": true, "http://bob:secret#1@proxy:3128": true, "http://": true, "bob:secret@proxy:port": true,
		"": false, "proxy:3128": false, "bob:secret@proxy:3128": false, "socks5://[::1]:1080": false,
	} {
		var stderr strings.Builder
		command.Run(t.Context(), command.Process{
			Args: []string{"lookup", "--source", source, "a.com"}, Environ: []string{"https_proxy=" + value, "FTP_PROXY=%zz"}, Stdout: io.Discard, Stderr: &stderr,
		})
		if got := stderr.String(); strings.Contains(got, "variable=https_proxy") != warned || strings.Contains(got, "secret") || strings.Contains(got, "FTP") {
			t.Errorf("%q: got %q", value, got)
		}
	}
}

func TestLookupPicksAColumnAndGivesLines(t *testing.T) {
	table := func(args ...string) result {
		return run(t, command.Process{Stdin: strings.NewReader("old,new\n\na.com,a.net\nb.com,\n")}, append([]string{"lookup"}, args...)...)
	}
	got := table("--column", "new", "--json", "c.com", "-")
	testkit.WantText(t, got.stdout, `"lost":[]}`+"\n", `/domain/a.net"`, `"line":3}`, `"reason":"malformed-query"`, `"line":4}`, "NOT /domain/b.com")
	testkit.WantText(t, table("--column", "2").stdout, "b.com,: malformed-query\n  unknown, 400, line 4\n")
	if unknown := table("--column", "newer"); got.status != 2 || unknown.status != 2 || unknown.stdout != "" || !strings.Contains(unknown.all, `1 "old", 2 "new"`) {
		t.Errorf("got status %d, and then %+v", got.status, unknown)
	}
	expect(t, 2, "starts at 1", "lookup", "--column", "0")
	expect(t, 2, "starts at 1", "lookup", "--column=")
	expect(t, 2, "is for standard input", "lookup", "--column", "1", "list.csv")
	expect(t, 2, "--column is a flag of lookup, not of probe", "probe", "--column", "1")
}
