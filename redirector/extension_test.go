package redirector_test

import (
	"encoding/json"
	"fmt"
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

func TestReferrals(t *testing.T) {
	expect(t, options(), `
		/redirects0_ref/rdap-bootstrap/ip/2a00%3a%3a1           302 https://ri.example/ip/2a00::1
		/redirects0_ref/RDAP-Bootstrap/domain/A.com/?token=x    302 https://gtld.example/v1/domain/a.com
		/redirects0_ref/rdap-bootstrap/domain/a.eu              404 no-known-server`)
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

func TestHelpHasTheRequestedVersioning(t *testing.T) {
	o, _ := configure(t, `extensions: [{id: e, versions: {version: e-1.0, end: 2999-01-01T00:00:00Z, links: {rel: about, href: "https://e.example/"}}}]`)
	over(t, o, func(t *testing.T, c testkit.Client) {
		wantMember(t, c, "?versioning=a-01.0", "versioning", `[{'extension':'versioning','version':'versioning-0.1'}]`)
		wantMember(t, c, "?versioning=e-1.0,versioning-0.0", "versioning", `[{'ext':'versioning','version':'versioning-0.0'}]`)
		testkit.WantText(t, member(t, c, "", "versioning-help"), "{'version':'e-1.0','end':'2999-01-01T00:00:00Z','links':[{'value':'https://e.example/'")
	})
}
