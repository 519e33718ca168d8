package extension_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/query/extension"
	"rdap-redirector/internal/testkit"
)

// declare reads extensions as a config file gives them.
func declare(t *testing.T, yaml string, now *time.Time) *extension.Set {
	t.Helper()
	loaded, err := settings.NewLoader().Load([]string{"RDAP_REDIRECTOR_CONFIG=" + testkit.Write(t, t.TempDir(), "c.yaml", yaml)})
	if err != nil {
		t.Fatal(err)
	}
	// The public types mirror this package's, field for field.
	var declared []extension.Extension
	if err := json.Unmarshal(testkit.Must(json.Marshal(loaded.Redirector.Extensions)), &declared); err != nil {
		t.Fatal(err)
	}
	return extension.NewSet(declared, func() time.Time { return *now })
}

// compact returns JSON with ' for ".
func compact(value any) string {
	return strings.ReplaceAll(string(testkit.Must(json.Marshal(value))), `"`, "'")
}

func wantJSON(t *testing.T, value any, want string) {
	t.Helper()
	if got, want := compact(value), strings.Join(strings.Fields(want), ""); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
}

// The values are those of the draft's Figures 8 and 9. The extensions that this
// server has and the draft's has not come last.
func TestVersioningFigures(t *testing.T) {
	var now time.Time
	set := declare(t, `
extensions:
  - id: ext1
    versions:
      - {version: ext1-1.1, start: 2022-12-31T23:59:59Z}
      - {version: ext1-0.1, end: 2022-12-31T23:59:59Z}
      - {version: ext1-1.0, default: true}
  - id: ext2
    versions:
      - version: ext2-0.1
        end: 2022-12-31T23:59:59Z
        links: {rel: describedby, href: "https://ext2.example/doc/html/ext2-01.txt", type: text/plain}
  - id: ext3
    versions: [{version: ext3-1.0, start: 2022-12-31T23:59:59Z}]`, &now)
	const (
		own  = `[{'extension':'versioning','versions':[{'version':'versioning-0.0'},{'version':'versioning-0.1','default':true}]},`
		tags = `{'extension':'rdap_objectTag','versions':[{'version':'rdap_objectTag'}]},
			{'extension':'redirects0','versions':[{'version':'redirects0'}]},{'extension':'rirSearch1','versions':[{'version':'rirSearch1'}]},
			{'extension':'ips','versions':[{'version':'ips'}]},{'extension':'ipSearchResults','versions':[{'version':'ipSearchResults'}]},
			{'extension':'autnums','versions':[{'version':'autnums'}]},{'extension':'autnumSearchResults','versions':[{'version':'autnumSearchResults'}]}]`
		figure8 = own + `
			{'extension':'ext1','versions':[{'version':'ext1-0.1','end':'2022-12-31T23:59:59Z'},
				{'version':'ext1-1.0','default':true},{'version':'ext1-1.1','start':'2022-12-31T23:59:59Z'}]},
			{'extension':'ext2','versions':[{'version':'ext2-0.1','end':'2022-12-31T23:59:59Z','links':[
				{'value':'https://ext2.example/doc/html/ext2-01.txt','rel':'describedby',
				'href':'https://ext2.example/doc/html/ext2-01.txt','type':'text/plain'}]}]},
			{'extension':'ext3','versions':[{'version':'ext3-1.0','start':'2022-12-31T23:59:59Z'}]},` + tags
		afterwards = own + `
			{'extension':'ext1','versions':[{'version':'ext1-1.0','default':true},{'version':'ext1-1.1'}]},
			{'extension':'ext3','versions':[{'version':'ext3-1.0'}]},` + tags
	)
	older := strings.NewReplacer(`'extension'`, `'ext'`, `,'default':true`, "")
	for _, moment := range []struct{ time, help, inForce string }{
		{"2022-12-31T23:59:58Z", figure8, `'ext1','ext2'`},
		{"2023-01-01T00:00:00Z", afterwards, `'ext1','ext3'`},
	} {
		now = testkit.Must(time.Parse(time.RFC3339, moment.time))
		for _, requested := range []string{"", "versioning-9.9 versioning-00.0", "versioning-0.0 versioning-0.1"} {
			members := set.Help(strings.Fields(requested)).Versioning
			wantJSON(t, members.Help, moment.help)
			wantJSON(t, members.Used, `[{'extension':'versioning','version':'versioning-0.1'}]`)
		}
		help := set.Help([]string{"ext1-0.1", "versioning-0.0"})
		wantJSON(t, help.Versioning.Help, older.Replace(moment.help))
		wantJSON(t, help.Versioning.Used, `[{'ext':'versioning','version':'versioning-0.0'}]`)
		wantJSON(t, help.Conformance, `['rdap_level_0','rdap_objectTag','versioning',`+moment.inForce+`,'redirects0','rirSearch1','ips','ipSearchResults','autnums','autnumSearchResults']`)
	}
}

func TestHighestVersionInForceTakesOverTheDefault(t *testing.T) {
	var now time.Time
	set := declare(t, `
extensions:
  - id: e
    versions:
      - {version: e-1.10}
      - {version: e-1.9}
      - {version: e-10.0, start: 2040-01-01T00:00:00Z}
      - {version: e-2.0, default: true, start: 2020-01-01T00:00:00Z, end: 2030-01-01T00:00:00Z}`, &now)
	for year, want := range map[string]string{"2019": "e-1.10", "2020": "e-2.0", "2030": "e-1.10", "2040": "e-10.0"} {
		now = testkit.Must(time.Parse("2006", year))
		help := compact(set.Help(nil).Versioning.Help)
		if !strings.Contains(help, "'"+want+"','default':true") || strings.Count(help, "default") != 2 ||
			!strings.Contains(help, "[{'version':'e-1.9'},{'version':'e-1.10'") {
			t.Errorf("in %s the default should be %s: %s", year, want, help)
		}
	}
}

func TestExtensionRules(t *testing.T) {
	for yaml, want := range map[string]string{
		`{id: foo}, {id: foobar}, {id: Foo}, {id: a_1}`: "",

		`{id: 1a}`:                             "must be a letter",
		`{id: a-b}`:                            "must be a letter",
		`{paths: {}}`:                          "must be a letter",
		`{id: a__b}`:                           "two underscores",
		`{id: fred_version_0}`:                 "older extension",
		`{id: foo}, {id: foo}`:                 "declared already",
		`{id: versioning}`:                     "declared already",
		`{id: foo}, {id: foo_bar}`:             `collides with "foo"`,
		`{id: foo_bar}, {id: foo}`:             `collides with "foo_bar"`,
		`{id: rdap}`:                           `collides with "rdap_level_0"`,
		`{id: a, paths: {ab: ip}}`:             `"ab" must be "a", or "a_"`,
		`{id: a, paths: {a_b/c: ip}}`:          `"a_b/c" must be`,
		`{id: a, paths: {a_b: planet}}`:        `kind "planet"`,
		`{id: Help, paths: {Help: ip}}`:        "redirector's own",
		`{id: a, parameters: [A_b]}`:           `"A_b" must be`,
		`{id: a, versions: {version: b-1.0}}`:  `must have the form "a-1.0"`,
		`{id: a, versions: {version: a-1.01}}`: "no leading zeros",
		`{id: a, versions: [{version: a-1.0, default: true}, {version: a-1.0}]}`:                      "listed twice",
		`{id: a, versions: [{version: a-1.0}, {version: a-2.0}]}`:                                     "exactly one version",
		`{id: a, versions: [{version: a-1.0, default: true}, {version: a-2.0, default: true}]}`:       "exactly one version",
		`{id: a, versions: {version: a-1.0, start: 2021-01-01T00:00:00Z, end: 2020-01-01T00:00:00Z}}`: "later than start",
		`{id: a, versions: {version: a-1.0, end: 2020-01-01}}`:                                        "date, time and zone",
		`{id: a, versions: {version: a-1.0, links: {href: "https://a.example/"}}}`:                    "needs a rel",
		`{id: a, versions: {version: a-1.0, links: {rel: about, href: /doc}}}`:                        "no absolute URI",
		`{id: a, versions: {version: a-1.0, links: {rel: about, href: "https://é.example/"}}}`:        "in ASCII",
	} {
		path := testkit.Write(t, t.TempDir(), "c.yaml", "\nextensions: ["+yaml+"]")
		_, err := settings.NewLoader().Load([]string{"RDAP_REDIRECTOR_CONFIG=" + path})
		if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path+": line 2: extensions[")) {
			t.Errorf("%s: got %v, want %q", yaml, err, want)
		}
	}
}
