package main

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/catalog/merged"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// TestManualExamplesWork types each page's console examples in order, and compares what they print.
func TestManualExamplesWork(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the examples show paths and errors as Unix writes them")
	}
	for name, source := range map[string]func(*testing.T) string{
		"starter table": starterSource,
		"real files":    func(t *testing.T) string { return testkit.RealData(t, "iana") },
	} {
		for _, page := range pages() {
			t.Run(name+"/"+page, func(t *testing.T) {
				t.Parallel()
				examples := strings.Join(findAll(testkit.Read(page), "(?s)```console\n(.*?)```"), "")
				s := newShell(t, source(t))
				for _, step := range strings.Split("\n"+examples, "\n$ ")[1:] {
					line, want, _ := strings.Cut(step, "\n")
					if got := s.run(line, want); !matches(got, want) {
						t.Errorf("$ %s\nprints:\n%s\nand the manual shows:\n%s", line, got, want)
					}
				}
			})
		}
	}
}

// starterSource writes the starter table as IANA's files, so that the examples have real servers with no real data.
func starterSource(t *testing.T) string {
	dir := t.TempDir()
	for _, kind := range registry.Kinds() {
		table := matcher.New([]matcher.Layer{{Source: matcher.IANA, File: builtin.Starter(kind)}}, nil)
		testkit.Write(t, dir, kind.FileName(), string(merged.File(table, kind, builtin.StarterDate, merged.Basis{}, nil)))
	}
	return dir
}

var timeOfDay = regexp.MustCompile(`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ`)

// matches lets … stand for any text, and a time for any other.
func matches(got, want string) bool {
	pattern := strings.NewReplacer("\n…\n", "(?:\n.*)?\n", "…", ".*").Replace(regexp.QuoteMeta(strings.TrimSpace(want)))
	return regexp.MustCompile("(?s)^" + timeOfDay.ReplaceAllLiteralString(pattern, timeOfDay.String()) + "$").MatchString(strings.TrimSpace(got))
}

// toMocks is a source whose files have the mock in place of every server.
const toMocks = "to-mocks/"

// shell knows the few commands that the examples use. One mock is IANA and, for the relay, every registry.
type shell struct {
	*testing.T
	dir, mock string
	service   *testkit.Service
}

func newShell(t *testing.T, source string) *shell {
	s := &shell{T: t, dir: t.TempDir()}
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		file, err := os.ReadFile(filepath.Join(source, path.Base(r.URL.Path)))
		switch {
		case err != nil:
			serveRecord(w, r)
		case strings.HasPrefix(r.URL.Path, "/"+toMocks):
			fmt.Fprint(w, regexp.MustCompile(`https?://`).ReplaceAllString(string(file), "http://"+r.Host+"/"))
		default:
			_, _ = w.Write(file)
		}
	}))
	t.Cleanup(mock.Close)
	s.mock = mock.URL + "/"
	return s
}

// serveRecord is every registry, and the registrar of example.com.
func serveRecord(w http.ResponseWriter, r *http.Request) {
	entity := func(role, property, value string) string {
		return fmt.Sprintf(`{"roles":[%q],"vcardArray":["vcard",[[%q,{},"text",%q]]]}`, role, property, value)
	}
	switch name := path.Base(r.URL.Path); {
	case strings.HasPrefix(name, "unused"):
		w.WriteHeader(http.StatusNotFound)
	case strings.Contains(r.URL.Path, "/ip/"):
		fmt.Fprintf(w, `{"objectClassName":"ip network","name":"EXAMPLE-NET","startAddress":"193.0.0.0","endAddress":"193.0.7.255","country":"NL","status":["active"],"remarks":[{"description":["Example office"]}],"entities":[%s,%s]}`,
			entity("registrant", "fn", "Example Networks"), entity("abuse", "email", "abuse@networks.example"))
	case strings.Contains(r.URL.Path, "registrar"):
		fmt.Fprintf(w, `{"objectClassName":"domain","ldhName":%q,"entities":[%s]}`, name, entity("registrant", "org", "Example Holder Ltd"))
	default:
		fmt.Fprintf(w, `{"objectClassName":"domain","ldhName":%[1]q,"status":["client transfer prohibited"],"entities":[%[2]s,%[3]s],`+
			`"events":[{"eventAction":"registration","eventDate":"1995-08-14T04:00:00Z"},{"eventAction":"expiration","eventDate":"2027-08-13T04:00:00Z"}],`+
			`"nameservers":[{"ldhName":"NS1.EXAMPLE.NET"},{"ldhName":"NS2.EXAMPLE.NET"}],"secureDNS":{"delegationSigned":true},`+
			`"links":[{"rel":"related","type":"application/rdap+json","href":"http://%[4]s/rdap.registrar.example/domain/%[1]s"}]}`,
			name, entity("registrar", "fn", "Example Registrar"), entity("abuse", "email", "abuse@registrar.example"), r.Host)
	}
}

var word = regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`)

// run returns what a command prints. shown is what the manual has below it.
func (s *shell) run(line, shown string) string {
	args := word.FindAllString(line, -1)
	for i := range args {
		args[i] = strings.Trim(args[i], `'"`)
	}
	// These keep every run on loopback, and out of the user's cache.
	local := []string{"--rir-stats=", "--relay-allow=127.0.0.1", "--cache-dir=", "--source=" + s.mock + "data.iana.org/rdap/"}
	if slices.Contains(args, "--relay") || slices.Contains(args, "get") {
		local = append(local, "--source="+s.mock+toMocks, "--no-starter")
	}
	if i := slices.IndexFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "http://127.0.0.1:8080/") }); i > 0 && args[0] != "curl" {
		args[i] = strings.Replace(args[i], "http://127.0.0.1:8080", s.service.Plain.Base, 1)
	}
	switch last := args[len(args)-1]; {
	case args[0] == "cat":
		_ = os.MkdirAll(filepath.Join(s.dir, filepath.Dir(last)), 0o700)
		testkit.Write(s, filepath.Join(s.dir, filepath.Dir(last)), filepath.Base(last), shown)
		return shown
	case args[0] == "head":
		return strings.TrimPrefix(testkit.Read(filepath.Join(s.dir, last)), "\uFEFF")
	case args[0] == "curl":
		if s.service == nil { // the README starts it with go run
			s.run("rdap-redirector --recommended &", "")
		}
		answer := s.service.Plain.Get(s, last[len("http://127.0.0.1:8080"):]) // of the service that was started last
		if args[1] == "-i" {
			answer.Text = head(answer, shown) + "\n" + answer.Text
		}
		return strings.ReplaceAll(answer.Text, s.mock, "https://")
	case last == "&":
		s.service = testkit.StartWith(s, func(service *testkit.Service) { service.Dir = s.dir },
			slices.Concat(local, args[1:len(args)-1], []string{"--listen=127.0.0.1:0"})...)
		testkit.Eventually(s, "IANA's five files", func() bool { return strings.Count(s.service.Log.String(), "msg=loaded layer=iana") == 5 })
		return ""
	}
	process := exec.Command(testkit.Binary())
	if i := slices.Index(args, "<"); i > 0 {
		process.Stdin, args = strings.NewReader(testkit.Read(filepath.Join(s.dir, args[i+1]))), args[:i]
	}
	if args[1] != "check" {
		process.Args = append(process.Args, local...)
	}
	process.Args, process.Dir, process.Env = append(process.Args, args[1:]...), s.dir, []string{}
	output, _ := process.CombinedOutput() // the examples show no exit status
	return strings.ReplaceAll(string(output), s.mock, "https://")
}

// head prints an answer's headers in the order in which the manual shows them, as the server's order varies.
func head(answer testkit.Answer, shown string) string {
	position := func(name string) int { return strings.Index(shown+"\n"+name+": ", "\n"+name+": ") }
	answer.Header.Del("Date")
	text := answer.Proto + " " + answer.Status + "\n"
	for _, name := range slices.SortedFunc(maps.Keys(answer.Header), func(a, b string) int { return position(a) - position(b) }) {
		text += name + ": " + answer.Header.Get(name) + "\n"
	}
	return text
}
