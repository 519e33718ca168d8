package command_test

import (
	"encoding/base64"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"rdap-redirector/internal/command"
	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/testkit"
)

// said runs a command with a setting given in each of the three ways, and returns all that it printed.
func said(t *testing.T, name, value string, args ...string) (all []result) {
	t.Helper()
	quoted := `"` + strings.NewReplacer("\n", `\n`, `"`, `\"`).Replace(value) + `"`
	config := testkit.Write(t, t.TempDir(), "c.yaml", name+": "+quoted)
	variable := "RDAP_REDIRECTOR_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_")) + "=" + value
	for _, way := range [][]string{{"--" + name, value}, {"--" + name + "=" + value}, {"--config", config}, nil} {
		var out testkit.Log
		process := command.Process{Args: append(append([]string{}, args...), way...), Stdout: &out, Stderr: &out, Stdin: strings.NewReader("")}
		if process.Environ = []string{"RDAP_REDIRECTOR_CACHE_DIR=", "RDAP_REDIRECTOR_OFFLINE=true"}; way == nil {
			process.Environ = append(process.Environ, variable)
		}
		status := command.Run(t.Context(), process)
		all = append(all, result{status: status, all: out.String()})
	}
	return all
}

func TestAKeyInPlaceOfItsFileIsNotRepeated(t *testing.T) {
	_, key := testkit.KeyPair("a")
	lines := strings.Split(strings.TrimSpace(key), "\n")
	for _, value := range []string{key, strings.Join(lines, " "), strings.Join(lines[1:len(lines)-1], ""), base64.StdEncoding.EncodeToString([]byte(key))} {
		for _, name := range []string{"serve", "check", "healthcheck"} {
			for _, got := range said(t, "tls-key", value, name, "--tls-cert", "a.pem") {
				if testkit.WantText(t, got.all, "give the file's name", "NOT "+lines[1][40:], "NOT "+value[70:100]); got.status == 0 {
					t.Errorf("%s has passed", name)
				}
			}
		}
	}
}

func TestNoSettingRepeatsASecret(t *testing.T) {
	t.Chdir(t.TempDir())
	_, key := testkit.KeyPair("a")
	var names []string
	settings.NewLoader().Flags.VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	for _, name := range names {
		for value, secret := range map[string]string{
			key: strings.Split(key, "\n")[1][40:], "https://bob:hunter2@127.0.0.1:1/": "hunter2", "https://bob:a,hunter2/@127.0.0.1:1 x": "hunter2", "bob:hunter2@127.0.0.1": "hunter2",
		} {
			for _, got := range said(t, name, value, "check") {
				if strings.Contains(got.all, secret) {
					t.Errorf("--%s: %s", name, got.all)
				}
			}
		}
	}
}

func TestAPasswordMayHoldACommaWhereNoneParts(t *testing.T) {
	expect(t, 0, "ok", "check", testkit.Write(t, t.TempDir(), "c.yaml", "source: https://bob:a,b@a.example/\nrir-stats: [\"https://bob:a,b@a.example/x\"]"))
}

func TestAPasswordStaysOutOfTheLogAndTheStatus(t *testing.T) {
	url := "http://bob:hunter2@" + testkit.FreeAddress() + "/"
	s := testkit.Start(t, "--source", url, "--override", url+"mine/", "--rir-stats", url+"stats", "--log-level", "debug")
	testkit.Eventually(t, "every file to fail", func() bool { return strings.Count(s.Plain.Get(t, "/status").Text, "last_error") >= 11 })
	testkit.WantText(t, s.Plain.Get(t, "/status").Text+s.Plain.Get(t, "/", "Accept: text/html").Text+s.Log.String(), "refused", "NOT hunter2")
}

func TestCheckAcceptsAnEmptyLayer(t *testing.T) {
	dir := t.TempDir()
	expect(t, 0, "an empty layer", "check", testkit.Write(t, t.TempDir(), "c.yaml", "override: "+dir))
	expect(t, 0, "an empty layer", "check", "--supplement", dir)
	expect(t, 1, "the file is missing", "check", "--source", dir)
	expect(t, 0, "0 entries", "check", testkit.Write(t, dir, "dns.json", "{}"))
}

func TestCheckNotesWhatMayNotBeMeant(t *testing.T) {
	for _, c := range []struct{ file, entry, want string }{
		{"dns.json", "ogr", `note: entry "ogr" is no known TLD`},
		{"dns.json", "org", "ok, 1 entry for"},
		{"dns.json", "a.ogr", ""},
		{"dns.json", "internal", ""},
		{"dns.json", "", `a.example will answer 404 for what it does not hold, and clients will read that as "free"`},
		{"ipv4.json", "0.0.0.0/0", "is a catch-all"},
		{"ipv4.json", "0.0.0.0/1", ""},
		{"asn.json", "0-4294967295", "is a catch-all"},
		{"object-tags.json", "OGR", ""},
	} {
		got := run(t, command.Process{}, "check", testkit.Write(t, t.TempDir(), c.file, `{"`+c.entry+`": "https://a.example/"}`))
		if noted := strings.Contains(got.all, "note:"); got.status != 0 || !strings.Contains(got.all, c.want) || noted != (c.want != "" && c.entry != "org") {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
	dir := testkit.Copy(t, "source")
	testkit.Write(t, dir, "dns.json", strings.Replace(testkit.Read(filepath.Join(source, "dns.json")), `"org"`, `"ogr"`, 1))
	testkit.WantText(t, run(t, command.Process{}, "check", dir).all, "for --source", "NOT note:")
}

func TestCheckReadsADirectoryOfStatistics(t *testing.T) {
	dir := filepath.Dir(testkit.Write(t, t.TempDir(), "delegated", testkit.Read(testkit.Path("testdata", "delegated"))))
	expect(t, 0, "8 records", "check", dir)
	expect(t, 0, "8 records", "check", "--rir-stats", dir)
	expect(t, 1, "holds no statistics file", "check", "--rir-stats", t.TempDir())
}

func TestAnInstanceAsASourceNeedsItsPath(t *testing.T) {
	s := testkit.Start(t)
	expect(t, 1, "ends in /registries/", "fetch", t.TempDir(), "--source", s.Plain.Base)
	expect(t, 0, "dns.json", "fetch", t.TempDir(), "--source", s.Plain.Base+"/registries/")
}

func TestThePageUnderARateLimit(t *testing.T) {
	const browser = "Accept: text/html,application/xhtml+xml"
	s := testkit.Start(t, "--rate-limit", "0.001", "--rate-burst", "1", "--base-path", "rdap/")
	s.Plain.Expect(t, "/rdap/ 200")
	testkit.Each(t, s.Clients, func(t *testing.T, c testkit.Client) {
		c.Expect(t, strings.Repeat("/rdap/assets/style.css 200\n/rdap/assets/icon.svg 200\n", 10)+"/rdap/assets/x 429 rate-limited")
		page := c.Get(t, "/rdap/?q=a.com", browser)
		testkit.WantText(t, page.Verdict()+page.Text, "429 rate-limited", "too many requests", "Try again in "+page.Header.Get("Retry-After")+" s.", `value="a.com"`, "NOT gtld.example")
		testkit.WantText(t, c.Get(t, "/rdap/?q=a.com").Text, `"errorCode"`)
		testkit.WantText(t, c.Get(t, "/rdap/domain/a.com", browser).Text, `"errorCode"`)
	})
	denied := testkit.Start(t, "--deny", "127.0.0.1").Plain
	denied.Expect(t, "/assets/style.css 403 denied")
	testkit.WantText(t, denied.Get(t, "/", browser).Text, "<h2 id=\"answer-title\">Your address is on this service&#39;s deny list.")
}

func TestThePageNamesAMissingLayer(t *testing.T) {
	down := "http://" + testkit.FreeAddress() + "/"
	sentences := map[string]string{"--override": "override has not loaded", "--supplement": "supplement has not loaded", "--rir-stats": "statistics have not all loaded"}
	for flag := range sentences {
		text := testkit.Start(t, flag, down+"x").Plain.Get(t, "/").Text
		for other, sentence := range sentences {
			if strings.Contains(text, sentence) != (other == flag) {
				t.Errorf("with %s, the page is wrong about %s", flag, other)
			}
		}
	}
}

func TestEveryExplanationSaysWhatIsSetAside(t *testing.T) {
	catchAll := filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", `{"": "https://a.example/", "internal": []}`))
	down, empty := "http://"+testkit.FreeAddress()+"/", t.TempDir()
	for _, c := range []struct{ args, want string }{
		{"192.168.1.1", "302|lies in 192.168.0.0/16, which is set aside for private use"},
		{"192.169.1.1", "302|NOT set aside"},
		{"1.168.192.in-addr.arpa", "302|set aside for private use"},
		{"10.0.0.1", "404|set aside for private use"},
		{"example.com", "302|NOT set aside"},
		{"a.test --supplement " + catchAll, "302|set aside for testing"},
		{"a.internal --supplement " + catchAll, "404|set aside for private use"},
		{"10.0.0.1 --override " + down, "503|set aside for private use|NOT may well be registered"},
		{"a.test --no-starter --source " + empty, "503|set aside for testing|NOT may well be registered"},
		{"example.com --no-starter --source " + empty, "503|NOT set aside|may well be registered"},
		{"a.eu --override " + down, "503|may well be registered"},
	} {
		got := run(t, command.Process{}, append([]string{"lookup"}, strings.Fields(c.args)...)...).stdout
		if testkit.WantText(t, got, strings.Split(c.want, "|")...); strings.Count(got, "set aside") > 1 {
			t.Errorf("it is said twice in: %s", got)
		}
	}
}

func TestCheckTakesSettingsOrPathsOrBoth(t *testing.T) {
	override, supplement := testkit.Path("testdata", "override"), testkit.Path("testdata", "supplement")
	withVariable := func(args ...string) string {
		var out testkit.Log
		command.Run(t.Context(), command.Process{Args: args, Environ: []string{"RDAP_REDIRECTOR_OVERRIDE=" + override}, Stdout: &out, Stderr: &out})
		return out.String()
	}
	testkit.WantText(t, withVariable("check"), override)
	testkit.WantText(t, withVariable("check", supplement), supplement, "NOT "+override)
	testkit.WantText(t, withVariable("check", supplement, "--offline"), supplement, override)
}

func TestCheckGuessesTheKindWithTheFewestMistakes(t *testing.T) {
	path := testkit.Write(t, t.TempDir(), "mine.json", `{"services": [[["193.0.0.0/8", "194.0.0.0/8", "300.0.0.0/8"], ["https://a.example/"]]]}`)
	testkit.WantText(t, run(t, command.Process{}, "check", path).all, "300.0.0.0/8", "NOT 193.0.0.0/8")
}

func TestARefusedKeyIsNamedByItsFlag(t *testing.T) {
	const key = "-----BEGIN PRIVATE KEY-----\nc2VjcmV0==\n-----END PRIVATE KEY-----"
	expect(t, 2, "--tls-key: it holds a key", "serve", "--tls-key", key)
	expect(t, 2, "--tls-key: it holds a key", "serve", "--offline", "--tls-key="+key)
	expect(t, 2, "an argument: it holds a key", "lookup", key)
	expect(t, 2, "an argument: it holds a key", "lookup", "a="+key)
	expect(t, 2, "an argument: it holds a key", key)
}

func TestATLDThatOnlyIANAKnowsHasItsPage(t *testing.T) {
	dir := testkit.Copy(t, "source")
	testkit.Write(t, dir, "dns.json", `{"version": "1.0", "publication": "2026-01-01", "services": [[["brandnew"], ["https://a.example/"]]]}`)
	override := filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", `{"brandnew": [], "ours": []}`))
	testkit.WantText(t, run(t, command.Process{}, "lookup", "--source", dir, "--override", override, "a.brandnew", "a.ours").stdout, "db/brandnew.html", "NOT db/ours.html")
}
