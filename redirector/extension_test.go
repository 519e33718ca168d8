package redirector_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/redirector"
)

// configure reads YAML as the binary does, and gives the service a clock to set.
func configure(t *testing.T, yaml string) (redirector.Options, func(string)) {
	t.Helper()
	loaded, err := settings.NewLoader().Load([]string{"RDAP_REDIRECTOR_CONFIG=" + testkit.Write(t, t.TempDir(), "c.yaml", yaml)})
	if err != nil {
		t.Fatal(err)
	}
	var now atomic.Pointer[time.Time]
	now.Store(new(time.Now()))
	o := options()
	o.Extensions, o.Notices, o.Now = loaded.Redirector.Extensions, loaded.Redirector.Notices, func() time.Time { return *now.Load() }
	return o, func(text string) { now.Store(new(testkit.Must(time.Parse(time.RFC3339, text)))) }
}

// member returns one member of /help as compact JSON, with ' for ".
func member(t *testing.T, c testkit.Client, query, name string) string {
	t.Helper()
	var help map[string]json.RawMessage
	if err := json.Unmarshal([]byte(c.Get(t, "/help"+query).Text), &help); err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(testkit.Must(json.Marshal(help[name]))), `"`, "'")
}

func wantMember(t *testing.T, c testkit.Client, query, name, want string) {
	t.Helper()
	if got, want := member(t, c, query, name), strings.Join(strings.Fields(want), ""); got != want {
		t.Errorf("%s of /help%s:\n got %s\nwant %s", name, query, got, want)
	}
}

// The values are those of the draft's Figures 8 and 9. The extensions that this
// server has and the draft's has not come last.
func TestVersioningFigures(t *testing.T) {
	o, setClock := configure(t, `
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
    versions: [{version: ext3-1.0, start: 2022-12-31T23:59:59Z}]`)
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
	over(t, o, func(t *testing.T, c testkit.Client) {
		for _, moment := range []struct{ time, help, inForce string }{
			{"2022-12-31T23:59:58Z", figure8, `'ext1','ext2'`},
			{"2023-01-01T00:00:00Z", afterwards, `'ext1','ext3'`},
		} {
			setClock(moment.time)
			for _, query := range []string{"", "?versioning=versioning-9.9,versioning-00.0", "?versioning=versioning-0.0,versioning-0.1"} {
				wantMember(t, c, query, "versioning-help", moment.help)
				wantMember(t, c, query, "versioning", `[{'extension':'versioning','version':'versioning-0.1'}]`)
			}
			wantMember(t, c, "?versioning=ext1-0.1,versioning-0.0", "versioning-help", older.Replace(moment.help))
			wantMember(t, c, "?versioning=versioning-0.0", "versioning", `[{'ext':'versioning','version':'versioning-0.0'}]`)
			wantMember(t, c, "", "rdapConformance", `['rdap_level_0','rdap_objectTag','versioning',`+moment.inForce+`,'redirects0','rirSearch1','ips','ipSearchResults','autnums','autnumSearchResults']`)
		}
	})
}

func TestHighestVersionInForceTakesOverTheDefault(t *testing.T) {
	o, setClock := configure(t, `
extensions:
  - id: e
    versions:
      - {version: e-1.10}
      - {version: e-1.9}
      - {version: e-10.0, start: 2040-01-01T00:00:00Z}
      - {version: e-2.0, default: true, start: 2020-01-01T00:00:00Z, end: 2030-01-01T00:00:00Z}`)
	over(t, o, func(t *testing.T, c testkit.Client) {
		for year, want := range map[string]string{"2019": "e-1.10", "2020": "e-2.0", "2030": "e-1.10", "2040": "e-10.0"} {
			setClock(year + "-01-01T00:00:00Z")
			help := member(t, c, "", "versioning-help")
			if !strings.Contains(help, "'"+want+"','default':true") || strings.Count(help, "default") != 2 ||
				!strings.Contains(help, "[{'version':'e-1.9'},{'version':'e-1.10'") {
				t.Errorf("in %s the default should be %s: %s", year, want, help)
			}
		}
	})
}

func TestExtensionsAreRoutedWhileInForce(t *testing.T) {
	o, setClock := configure(t, `
extensions:
  - id: rpki1
    paths: {rpki1_roa: ip, rpki1_aspa: autnum}
    parameters: [rpki1_detail]
    versions: [{version: rpki1-1.0, start: 2020-01-01T00:00:00Z, end: 2030-01-01T00:00:00Z}]
  - {id: zone, paths: {zone: domain, zone_owner: entity}}`)
	over(t, o, func(t *testing.T, c testkit.Client) {
		setClock("2025-01-01T00:00:00Z")
		c.Expect(t, `
			/rpki1_roa/193.0/16?rpki1_detail=1&x=2  302 https://ri.example/rpki1_roa/193.0.0.0/16?rpki1_detail=1
			/rpki1_aspa/AS3333                      302 https://ri.example/rpki1_aspa/3333
			/zone/A.BR                              302 https://br.example/zone/a.br
			/zone_owner/a-RIPE                      302 https://ri.example/zone_owner/a-RIPE
			/autnum/3333?rpki1_detail=1             302 https://ri.example/autnum/3333?rpki1_detail=1
			/rpki1_roa/10.0.0.1                     404 special-use
			/rpki1_roa/a.com                        400 malformed-query
			/RPKI1_roa/193.0.0.1                    501 unsupported-query
			/rpki1_other/193.0.0.1                  501 unsupported-query`)
		for _, outside := range []string{"2019-12-31T23:59:59Z", "2030-01-01T00:00:00Z"} {
			setClock(outside)
			c.Expect(t, `
				/rpki1_roa/193.0.0.1         501 unsupported-query
				/autnum/3333?rpki1_detail=1  302 https://ri.example/autnum/3333`)
		}
	})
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

func TestHelpNotices(t *testing.T) {
	o, _ := configure(t, testkit.Read(testkit.Path("testdata", "config.yaml")))
	o.RateLimitNotice = "Ten a second."
	over(t, o, func(t *testing.T, c testkit.Client) {
		c.Expect(t, "//HELP/ 200")
		var help struct{ Notices []redirector.Notice }
		if err := json.Unmarshal([]byte(c.Get(t, "/help").Text), &help); err != nil || len(help.Notices) != 4 {
			t.Fatal(err, help)
		}
		for i, want := range []string{
			"RDAP redirector", "asn.json was published on 2026-05-04T03:02:01Z", "Ten a second.",
			"Conditions générales  [Queries are subject to our terms.] [{https://rdap.example/terms terms-of-service https://rdap.example/terms",
		} {
			if got := fmt.Sprint(help.Notices[i]); !strings.Contains(got, want) {
				t.Errorf("notice %d does not say %q: %s", i, want, got)
			}
		}
	})
}

// wellFormed is the draft's ABNF, written apart from the product's expression.
func wellFormed(version string) bool {
	const letters, digits = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ", "0123456789"
	number := func(n string) bool { return n == "0" || n != "" && n[0] != '0' && strings.Trim(n, digits) == "" }
	id, numbers, versioned := strings.Cut(version, "-")
	major, minor, _ := strings.Cut(numbers, ".")
	return id != "" && strings.Contains(letters, id[:1]) && strings.Trim(id, letters+digits+"_") == "" &&
		(!versioned || number(major) && number(minor))
}

func FuzzVersioningParameter(f *testing.F) {
	f.Add("ext1-0.1,versioning-0.0,a-01.0,b_")
	handler := testkit.Must(redirector.New(options()))
	f.Fuzz(func(t *testing.T, list string) {
		query := "?versioning=" + url.QueryEscape(list)
		if len(query) > 4000 {
			return
		}
		want, separator, seen := "https://br.example/domain/a.br", "?versioning=", map[string]bool{}
		for version := range strings.SplitSeq(list, ",") {
			if wellFormed(version) && !seen[version] {
				want, separator, seen[version] = want+separator+version, ",", true
			}
		}
		lookup, help := httptest.NewRecorder(), httptest.NewRecorder()
		handler.ServeHTTP(lookup, httptest.NewRequest(http.MethodGet, "/domain/a.br"+query, nil))
		handler.ServeHTTP(help, httptest.NewRequest(http.MethodGet, "/help"+query, nil))
		if got := lookup.Header().Get("Location"); got != want || help.Code != http.StatusOK {
			t.Errorf("%q: got %s and %d, want %s", list, got, help.Code, want)
		}
	})
}

func TestReferrals(t *testing.T) {
	expect(t, options(), `
		/redirects0_ref/rdap-bootstrap/ip/2a00%3a%3a1           302 https://ri.example/ip/2a00::1
		/redirects0_ref/RDAP-Bootstrap/domain/A.com/?token=x    302 https://gtld.example/v1/domain/a.com
		/redirects0_ref/rdap-bootstrap/domain/a.eu              404 no-known-server
		/redirects0_ref/rdap-bootstrap/domain/a..eu             400 malformed-query
		/redirects0_ref/rdap-bootstrap/                         400 malformed-query
		/redirects0_ref                                         400 malformed-query
		/redirects0_ref/self/domain/a.com                       400 malformed-query
		/redirects0_ref/rdap-bootstrap/help                     400 malformed-query
		/redirects0_ref/related/help                            400 malformed-query
		/redirects0_ref/rdap-bootstrap/domains?name=a*.com      400 malformed-query
		/redirects0_ref/rdap-bootstrap/ips/rirSearch1/rdap-up/1.0.0.0  400 malformed-query
		/redirects0_ref/rdap-bootstrap/redirects0_ref/rdap-bootstrap/autnum/1  400 malformed-query
		/redirects0_ref/related/domain/a.com                    501 unsupported-query`)
}

func TestDeclaringOurOwnExtensionsStillWorks(t *testing.T) {
	o, _ := configure(t, `extensions: [{id: redirects0, paths: {redirects0_ref: domain}}, {id: rirSearch1, versions: {version: rirSearch1-1.0}}, {id: ips_x}]`)
	over(t, o, func(t *testing.T, c testkit.Client) {
		c.Expect(t, "/redirects0_ref/a.com 302 https://gtld.example/v1/redirects0_ref/a.com")
		wantMember(t, c, "", "rdapConformance",
			`['rdap_level_0','rdap_objectTag','versioning','redirects0','rirSearch1','ips_x','ips','ipSearchResults','autnums','autnumSearchResults']`)
		testkit.WantText(t, member(t, c, "", "versioning-help"), "'rirSearch1-1.0'", "NOT 'version':'rirSearch1'")
	})
}
