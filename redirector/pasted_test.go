package redirector_test

import (
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/redirector"
)

// readings is pasted text, the path that it is read as or "" if it is refused, and what the answer says.
var readings = []struct{ text, path, phrase string }{
	{"https://www.example.com/a", "/domain/example.com", "registered domain"},
	{"user@mail.example.co.uk", "/domain/example.co.uk", "e-mail address"},
	{"https://someone.github.io/", "/domain/github.io", "as a URL"},
	{"www.example.com", "/domain/www.example.com", "NOT read as"},
	{"www.example.com/r?u=https://other.org/", "/domain/example.com", "as a URL"},
	{"https://www.example.com\\@other.org/", "/domain/example.com", "as a URL"},
	{"https://maps.example.com/@37.7,-122.4", "/domain/example.com", "as a URL"},
	{"https://www.b%C3%BCcher.com/", "/domain/xn--bcher-kva.com", "as a URL"},
	{"https://rdap.example/domain/www.example.com", "/domain/www.example.com", "link to an RDAP record"},
	{"193.0.0.1/admin", "/ip/193.0.0.1", "as a URL"},
	{"[2a00::1]:443", "/ip/2a00::1", "as a URL"},
	{"user@[IPv6:2a00::1]", "/ip/2a00::1", "e-mail address"},
	{"example[.]com", "/domain/example.com", "defanged"},
	{"example(.)com", "/domain/example.com", "defanged"},
	{"example [DOT] com", "/domain/example.com", "defanged"},
	{"alice[@]mail{.}example[.]org", "/domain/example.org", "defanged"},
	{"hxxps://www.example[.]com/a", "/domain/example.com", "defanged"},
	{"hXXp[://]www.example.com", "/domain/example.com", "defanged"},
	{"8.8.8[.]8", "/ip/8.8.8.8", "defanged"},
	{"2a00[:]1[:][:]1", "/ip/2a00:1::1", "defanged"},
	{"193.0.0.1\u200e", "/ip/193.0.0.1", "Invisible"},
	{"\u202a\"AS3333\u2060\"\u202c", "/autnum/3333", "Invisible"},
	{"193.0.0.0 - 193.0.7.255", "/ip/193.0.0.0/21", "exactly the prefix"},
	{"193.0.0.0-193.0.7.255", "/ip/193.0.0.0/21", "exactly the prefix"},
	{"inetnum:   193.0.0.0\u00a0–\t193.0.7.255", "/ip/193.0.0.0/21", "label"},
	{"193.0.0.0-255", "/ip/193.0.0.0/24", "exactly the prefix"},
	{"2a00:: — 2a00:0:ffff:ffff:ffff:ffff:ffff:ffff", "/ip/2a00::/32", "exactly the prefix"},
	{"193.0.0.0 - 193.0.2.255", "/ip/193.0.0.0", "first address"},
	{"2a00::1-2a00::9", "/ip/2a00::1", "first address"},
	{"193.0.7.255 - 193.0.0.0", "", "backward"},
	{"193.0.0.0 - 2a00::", "", "mix"},
	{"193.0.0.0 - 193.0.7", "", "whole IP address"},
	{"193.0.0.0/255.255.248.0", "/ip/193.0.0.0/21", "netmask"},
	{"193.0.0.0 255.255.248.0", "/ip/193.0.0.0/21", "netmask"},
	{"193.0.0.0 / 21", "/ip/193.0.0.0/21", "written 193.0.0.0/21"},
	{"193.0.0.0/255.0.255.0", "", "all ones and then all zeros"},
	{"193.0.0.0/0.0.7.255", "", "all ones and then all zeros"},
	{"193.0.0.0/255.255", "", "prefix length"},
	{"193.0.0.0/21/22", "", "prefix length"},
	{"AS3333 - AS3353", "/autnum/3333", "its first"},
	{"3333−3353", "/autnum/3333", "its first"},
	{"AS3353-AS3333", "", "lower number"},
	{"AS3333-RIPE", "/entity/AS3333-RIPE", "NOT read as"},
	{"NET-8-8-8-0-1", "/ip/8.8.8.0", "ARIN's handle"},
	{"net6-2001-4860-1", "/ip/2001:4860::", "ARIN's handle"},
	{"example.com;", "/domain/example.com", "punctuation"},
	{"(\"193.0.0.1\").", "/ip/193.0.0.1", "punctuation"},
	{"Alice Example <alice@example.org>", "/domain/example.org", "name before"},
	{"\"Example, Alice\" <alice@example.org>", "/domain/example.org", "name before"},
	{"bücher.com", "/domain/xn--bcher-kva.com", "written xn--bcher-kva.com"},
	{"com", "/domain/com", "NOT read as"},
	{"jp", "/domain/jp", "NOT read as"},
	{"GOGL", "", "handle with no tag"},
	{"domain", "", "column's header"},
	{"http://intranet/", "", "no known TLD"},
	{"N/A", "", "file's path"},
	{"data/names.txt", "", "file's path"},
	{"my_lists/a.com", "", "file's path"},
	{"./example.com", "", "file's path"},
	{"/home/alice/example.com", "", "file's path"},
	{"C:\\My Lists\\a.csv", "", "file's path"},
	{"file:///tmp/a.com", "", "file's path"},
	{"example.com,alice@example.org", "", "several values"},
	{"example.net,in-use", "", "several values"},
	{"\"example.com\";\"example.org\"", "", "several values"},
	{"example.com\tOPS4-RIPE", "", "several values"},
	{"193.0.0.1 193.0.0.2", "", "several values"},
	{"193.0.0.0/21,in-use", "", "several values"},
	{"fe80::1%eth0,example.com", "", "several values"},
	{"https://example.com/,https://example.org/", "", "several values"},
	{"mailto:a@example.com,b@example.org", "", "several values"},
	{"example.com, Alice <alice@example.org>", "", "several values"},
	{"Bob <bob@example.com>, Alice <alice@example.org>", "", "several values"},
}

func TestPastedText(t *testing.T) {
	handler := testkit.Must(redirector.New(options()))
	for _, c := range readings {
		e := handler.Explain(c.text, true)
		if e.Path != c.path || (e.Reason == "malformed-query") != (c.path == "") || e.Location != "" && !strings.HasSuffix(e.Location, c.path) {
			t.Errorf("%q: got %q, %s%s; want %q", c.text, e.Path, e.Location, e.Reason, c.path)
		}
		testkit.WantText(t, c.text+": "+strings.Join(e.Description, " "), c.phrase)
	}
}

func TestExplainKeepsWhatWasTyped(t *testing.T) {
	over(t, options(), func(t *testing.T, c testkit.Client) {
		testkit.WantText(t, c.Get(t, "/explain?q=a.com;").Text+c.Get(t, "/explain?q=https://b.com/100%").Text, `"/domain/a.com"`, `"/domain/b.com"`)
	})
}

func TestPatternsTakeWhatLookupsTake(t *testing.T) {
	expect(t, options(), `
		/domains?name=l%C2%B7l*.com          302 https://gtld.example/v1/domains?name=l%C2%B7l*.com
		/domains?name=%E3%82%A2%E3%83%BB*.com  302 https://gtld.example/v1/domains?name=%E3%82%A2%E3%83%BB*.com
		/domains?name=a%EF%BC%8Fb*.com       400 malformed-query
		/ip/100:0:0:1::1                     404 special-use
		/domain/a.6tisch.arpa                404 special-use
		/domain/eap-noob.arpa                404 special-use`)
}
