package settings

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/internal/wiring"
)

func load(t *testing.T, args, environ, config string) (*Settings, error) {
	t.Helper()
	l := NewLoader()
	t.Chdir(t.TempDir())
	if err := l.Flags.Parse(append(strings.Fields(args), "--config", testkit.Write(t, ".", "c.yaml", config))); err != nil {
		return nil, err
	}
	return l.Load(strings.Fields(environ))
}

func TestFlagBeatsVariableBeatsFile(t *testing.T) {
	s, err := load(t, "--max-age 1s --deny 192.0.2.1 --deny 192.0.2.2,192.0.2.3 --offline=false",
		"RDAP_REDIRECTOR_MAX_AGE=2s RDAP_REDIRECTOR_DRAIN=2s RDAP_REDIRECTOR_DENY=::1 RDAP_REDIRECTOR_RIR_STATS=a,b RDAP_REDIRECTOR_OFFLINE=1 "+
			"RDAP_REDIRECTOR_TLD_SERVER= RDAP_REDIRECTOR_RATE_BURST= RDAP_REDIRECTOR_SORCE=x RDAP_REDIRECTOR_SERVICE_HOST=x RDAP_REDIRECTOR_PORT_80_TCP=x",
		"max-age: 3s\ndrain: 3s\nmax-refresh: 3s\nrir-stats: [c]\nrate-burst: 3\nno-starter: yes\ntrusted-proxy: ::1")
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintln(s.Redirector.MaxAge, s.Drain, s.Fetcher.MaxRefresh, s.Fetcher.MinRefresh, s.Screen.Deny, s.Catalog.RIRStats,
		s.Fetcher.Offline, s.Redirector.TLDServer.String() == "", s.Screen.Burst, s.Catalog.NoStarter, s.Screen.TrustedProxies, s.Ignored)
	if want := "1s 2s 3s 3s [192.0.2.1/32 192.0.2.2/32 192.0.2.3/32] [a b] false true 3 true [::1/128] [RDAP_REDIRECTOR_SORCE]\n"; got != want {
		t.Errorf("got %s", got)
	}
}

func TestTheCacheIsInTheUsersCacheDirectory(t *testing.T) {
	for _, home := range []string{t.TempDir(), ""} {
		for _, variable := range []string{"HOME", "XDG_CACHE_HOME", "LocalAppData"} {
			t.Setenv(variable, home)
		}
		if dir := NewLoader().settings.Fetcher.CacheDir; !strings.HasPrefix(dir, home) || (dir == "") != (home == "") {
			t.Errorf("with the home %q: got %q", home, dir)
		}
	}
}

func TestRelayRates(t *testing.T) {
	for _, c := range []struct{ args, environ, config, want string }{
		{"", "", "", "{2 map[] map[]}"},
		{"--relay-rate 1 --relay-rate 0", "", "", "{0 map[] map[]}"},
		{"--relay-rate RDAP.Example.:443=0.5 --relay-rate [::1]:81=0,bü.example:80=3", "", "", "{2 map[[::1]:81:0 rdap.example:0.5 xn--b-eha.example:3] map[]}"},
		{"", "RDAP_REDIRECTOR_RELAY_RATE=1,a.example=3", "relay-rate: 5", "{1 map[a.example:3] map[]}"},
		{"", "RDAP_REDIRECTOR_RELAY_RATE=", "relay-rate: 5", "{5 map[] map[]}"},
		{"--relay-rate A.example=10/1m,a.example=1 --relay-rate a.example=100/d", "", "", "{2 map[a.example:1] map[a.example:[{10 1m0s} {100 24h0m0s}]]}"},
		{"", "", "relay-rate: [1, a.example = 3]", "{1 map[a.example:3] map[]}"},
	} {
		if s, err := load(t, c.args, c.environ, c.config); err != nil || fmt.Sprint(s.Relay.Pacing.Rates) != c.want {
			t.Errorf("%+v: got %v, %v", c, s.Relay.Pacing.Rates, err)
		}
	}
}

func TestMistakesNameTheirPlace(t *testing.T) {
	for _, c := range []struct{ args, environ, config, want string }{
		{"--relay-rate a.example", "", "", "or HOST=N"},
		{"--relay-rate 10/1m", "", "", "HOST=10/1m for a limit"},
		{"--relay-rate a.example=0/1m", "", "", "both above 0"},
		{"--relay-rate a.example=1.5/1m", "", "", "a whole number"},
		{"--relay-rate a.example=10/60", "", "", "a span of time"},
		{"--relay-rate =1", "", "", "write a host"},
		{"--relay-rate https://a.example/=1", "", "", "no scheme"},
		{"", "RDAP_REDIRECTOR_RELAY_RATE=0,5", "", "not a comma"},
		{"--max-age 60", "", "", `"--max-age" flag: write a duration`},
		{"--redirect-status 308", "", "", "--redirect-status: 308 is not 301"},
		{"--base-path /a:b", "", "", `--base-path: "/a:b"`},
		{"--base-path /..", "", "", `--base-path: "/.."`},
		{"--min-refresh 2h --max-refresh 1h", "", "", "--min-refresh: 2h0m0s is more than"},
		{"--tls-cert a", "", "", "--tls-cert: it needs --tls-key"},
		{"--listen=", "", "", "--listen: it needs --tls-cert"},
		{"--rate-limit NaN", "", "", "requests a second"},
		{"", "RDAP_REDIRECTOR_LISTEN=8080", "", `RDAP_REDIRECTOR_LISTEN: "8080": write host and port`},
		{"", "RDAP_REDIRECTOR_MISS_STATUS=400", "", "RDAP_REDIRECTOR_MISS_STATUS: 400 is not"},
		{"--drain 1s", "", "drain: soon", `c.yaml: line 1: drain: "soon"`},
		{"", "", "\ncache_dir: x", "c.yaml: line 2: cache_dir: unknown key; write cache-dir"},
		{"", "", "config: x", "config: unknown key"},
		{"", "", "drain: 1s\ndrain: 2s", `c.yaml: line 2: the key "drain" stands on line 1 already`},
		{"", "", "listen:", "c.yaml: line 1: listen: the value is missing"},
		{"", "", "source: [a]", "source: expected one value"},
		{"", "", "deny: [1.2.3]\noffline: maybe", "\"1.2.3\": this is no IP address"},
		{"", "", "deny: [1.2.3]\noffline: maybe", "\nc.yaml: line 2: offline"},
		{"", "", "notices:\n\t- title: a", "indent with spaces"},
		{"", "", "notices:\n  - title: a", "c.yaml: line 2: notices[0]: a notice needs a description"},
		{"", "", "notices:\n  - description: a\n    titel: b", "line 3: notices[0].titel: unknown key; the keys here are description, links"},
		{"", "", "drain: 1s\n---\noffline: true", "a second YAML document"},
		{"", "", "drain: 1s\noffline:\u00a0true\nmax-age: 1s", "c.yaml: line 2: a no-break space"},
		{"", "", "deny:\n\u00a0\u00a0- 10.0.0.1", "c.yaml: line 2: a no-break space"},
		{"", "", "```yaml\ndrain: 1s\n```", "remove the ``` lines"},
		{"", "", "# a remark\nrate-limit: 5\nlisten: [::1]:8080\ndrain: 1s", "c.yaml: line 3: did not find expected node content; put quotes around"},
		{"", "", "drain: 1s\nnotices:\n  - title: a\n    description: b\n   links: []\nmax-age: 1s", "c.yaml: line 5: "},
		{"", "", "source: \"a\ndrain: 1s\nmax-age: 1s\n", "c.yaml: line 1: "},
		{"", "", "drain: 1s\noffline\nmax-age: 1s\n", "c.yaml: line 2: "},
		{"", "", "drain: 1s\n\ndeny: *nobody\nmax-age: 1s", "c.yaml: line 3: unknown anchor"},
		{"", "", "notices: [&n {description: [&t " + strings.Repeat("x", 9999) + strings.Repeat(", *t", 99) + "]}" + strings.Repeat(", *n", 99) + "]", "aliases make the file too large"},
		{"--max-age 1d2", "", "", "such as 30s, 5m, 24h or 1d"},
		{"", "", "just words", `c.yaml: line 1: expected "key: value" lines`},
		{"", "", "\nsource: caf\xe9", "c.yaml: line 2: the text is neither UTF-8 nor UTF-16"},
	} {
		if _, err := load(t, c.args, c.environ, c.config); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v", c, err)
		}
	}
}

func TestConfigAsEditorsSaveIt(t *testing.T) {
	clean := testkit.Read(testkit.Path("testdata", "config.yaml"))
	windows := "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n")
	wide := func(order binary.ByteOrder) string {
		return string(testkit.Must(binary.Append(nil, order, utf16.Encode([]rune(windows)))))
	}
	want := testkit.Must(load(t, "", "", clean))
	if r := want.Redirector; r.RedirectStatus != 307 || r.MaxAge != 10*time.Minute || r.Notices[0].Title != "Conditions générales" ||
		r.Extensions[0].Paths["rpki1_roa"] != "ip" || r.Extensions[0].Versions[0].End.Year() != 2027 {
		t.Fatalf("got %+v", r)
	}
	for _, saved := range []string{windows, wide(binary.LittleEndian), wide(binary.BigEndian)} {
		if got, err := load(t, "", "", saved); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%.20q: got %+v, %v", saved, got, err)
		}
	}
}

func FuzzConfig(f *testing.F) {
	f.Add([]byte(testkit.Read(testkit.Path("testdata", "config.yaml"))))
	f.Add([]byte("notices: &a [*a, {description: *a}]"))
	f.Fuzz(func(t *testing.T, data []byte) {
		l := NewLoader()
		l.parseConfig("c.yaml", data)
		l.checkTogether()
		for _, mistake := range l.mistakes.Lines() {
			if !strings.HasPrefix(mistake, "c.yaml: line ") && !strings.HasSuffix(mistake, "problems are left out") {
				t.Errorf("no place in: %v", mistake)
			}
		}
	})
}

func TestAnySettingBeatsRecommended(t *testing.T) {
	for _, c := range []struct{ args, environ, config, want string }{
		{"", "", "", "false false [] 404 []"},
		{"--recommended", "", "", "true true [all] 501 [--unlisted-tlds --registered-domain --rir-stats=all --miss-status=501]"},
		{"--recommended --rir-stats=", "RDAP_REDIRECTOR_MISS_STATUS=404", "unlisted-tlds: false", "false true [] 404 [--registered-domain]"},
		{"--registered-domain=false", "", "recommended: true\nrir-stats: mine", "true false [mine] 501 [--unlisted-tlds --miss-status=501]"},
	} {
		s := testkit.Must(load(t, c.args, c.environ, c.config))
		if got := fmt.Sprint(s.Catalog.UnlistedTLDs, s.Redirector.RegisteredDomain, s.Catalog.RIRStats, s.Redirector.MissStatus, s.TurnedOn); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestHomeAndDays(t *testing.T) {
	home := t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	s := testkit.Must(load(t, "--rir-stats=~/a --max-age 1.5d30m", "RDAP_REDIRECTOR_OVERRIDE=~other", "cache-dir: ~/rdap-cache\nmax-refresh: 1d"))
	got := fmt.Sprintln(s.Fetcher.CacheDir, s.Catalog.RIRStats[0], s.Catalog.Override, s.Fetcher.MaxRefresh, s.Redirector.MaxAge)
	if got != fmt.Sprintln(filepath.Join(home, "rdap-cache"), filepath.Join(home, "a"), "~other 24h0m0s 36h30m0s") {
		t.Errorf("got %s", got)
	}
	_ = os.MkdirAll("~/old-cache", 0o700)
	if got := wiring.ExpandHome("~/old-cache"); got != "~/old-cache" {
		t.Errorf("a cache under a directory named ~ is lost: %s", got)
	}
}
