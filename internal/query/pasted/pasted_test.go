package pasted_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
	"unicode"

	"rdap-redirector/internal/decision"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/extension"
	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

var parser = &query.Parser{Extensions: extension.NewSet(nil, time.Now)}

// read returns the kind and path that a text stands for, and all that is said of it. The path is "" for a refusal.
func read(text string) (kind query.Kind, path, said string) {
	reader := pasted.Reader{
		Parser: parser, IsTLD: suffix.IsTLD, Registered: func(q *query.Query) string { return suffix.Registered(q.Value, "") },
		IsTag:       func(tag registry.Resource) bool { return tag.String() == "RIPE" },
		IsServer:    func(u registry.BaseURL) bool { return u.String() == "https://known.example/v1/" },
		CutBasePath: func(path string) (string, bool) { return strings.CutPrefix(path, "/rdap") },
	}
	reading := reader.Read(strings.TrimSpace(text))
	var q query.Query
	refused := reading.Refusal
	if refused == nil {
		path, rawQuery, _ := strings.Cut(reading.Target, "?")
		refused = parser.Parse(&q, path, rawQuery)
	}
	said = strings.Join(reading.Notes, " ")
	switch {
	case refused != nil:
		return q.Kind, "", said + strings.Join(refused.Description, " ")
	case q.Kind == query.Help:
		return q.Kind, "/help", said
	case reading.Host:
		q.Value = suffix.Registered(q.Value, "")
	}
	return q.Kind, "/" + q.Path(), said
}

var kinds = map[string]string{
	"  Shop.COM. \n":                       "domain /domain/shop.com",
	".com":                                 "domain /domain/com",
	"xn--45q11c":                           "domain /domain/xn--45q11c",
	"my-shop.eu":                           "domain /domain/my-shop.eu",
	"bücher.com":                           "domain /domain/xn--bcher-kva.com",
	"_dmarc.shop.com":                      "domain /domain/_dmarc.shop.com",
	"shop.com:8443/a?b":                    "domain /domain/shop.com",
	"<https://u:p@www.shop.com:1/a#b>":     "domain /domain/shop.com",
	"https://shop.com/domain/search":       "domain /domain/shop.com",
	"https://shop.com/entity/42":           "domain /domain/shop.com",
	"https://shop.com/help":                "domain /domain/shop.com",
	"https://shop.com/@a.net":              "domain /domain/shop.com",
	"a.b+c@shop.com":                       "domain /domain/shop.com",
	"Some One <one@shop.com>":              "domain /domain/shop.com",
	"mailto:one@shop.com?subject=a@b.net":  "domain /domain/shop.com",
	"1.193.in-addr.arpa":                   "domain /domain/1.193.in-addr.arpa",
	"1.2.3.4":                              "ip /ip/1.2.3.4",
	"1.2.3.4:443":                          "ip /ip/1.2.3.4",
	"191.96/16":                            "ip /ip/191.96.0.0/16",
	"2A00::1%eth0":                         "ip /ip/2a00::1",
	"[2a00::1]":                            "ip /ip/2a00::1",
	"http://[2a00::1]:80/":                 "ip /ip/2a00::1",
	"1.2.3.400":                            "ip ",
	"3333":                                 "autnum /autnum/3333",
	"AS 3333":                              "autnum /autnum/3333",
	"as3.0":                                "autnum /autnum/196608",
	"OPS4-RIPE":                            "entity /entity/OPS4-RIPE",
	"j.doe-ripe":                           "entity /entity/j.doe-ripe",
	"sho*.com":                             "domains /domains?name=sho*.com",
	"nameserver/ns.shop.com":               "nameserver /nameserver/ns.shop.com",
	"/entities?handle=A*-RIPE&token=s":     "entities /entities?handle=A*-RIPE",
	"/rdap/autnum/1":                       "autnum /autnum/1",
	"https://rdap.example/v1/ip/1.0.0.0/8": "ip /ip/1.0.0.0/8",
	"/help":                                "help /help",
	"help":                                 "domain /domain/help",
	"/nonsense":                            "unknown ",
	"<script>alert(1)</script>":            "unknown ",
	"not a name":                           "unknown ",
}

func TestKinds(t *testing.T) {
	for text, want := range kinds {
		if kind, path, _ := read(text); kind.String()+" "+path != want {
			t.Errorf("%q: got %s %s, want %s", text, kind, path, want)
		}
	}
}

// readings is pasted text, the path that it is read as or "" if it is refused, and what the answer says.
var readings = []struct{ text, path, phrase string }{
	{"https://www.example.com/a", "/domain/example.com", "as a URL"},
	{"user@mail.example.co.uk", "/domain/example.co.uk", "e-mail address"},
	{"https://someone.github.io/", "/domain/github.io", "as a URL"},
	{"www.example.com", "/domain/www.example.com", "NOT read as"},
	{"www.example.com/r?u=https://other.org/", "/domain/example.com", "as a URL"},
	{"https://www.example.com\\@other.org/", "/domain/example.com", "as a URL"},
	{"https://maps.example.com/@37.7,-122.4", "/domain/example.com", "as a URL"},
	{"https://www.b%C3%BCcher.com/", "/domain/xn--bcher-kva.com", "as a URL"},
	{"https://rdap.example/domain/www.example.com", "/domain/www.example.com", "link to an RDAP record"},
	{"https://www.example.com/domain/index.html", "/domain/example.com", "as a URL"},
	{"https://shop.example.com/entity/red-shoes", "/domain/example.com", "as a URL"},
	{"https://shop.example.com/ip/12", "/domain/example.com", "as a URL"},
	{"https://shop.example.com/domain/com", "/domain/example.com", "as a URL"},
	{"https://login.example.co.uk/x/domain/example.net", "/domain/example.net", "look up example.co.uk."},
	{"https://rdap.example.org/entity/OPS4-RIPE", "/entity/OPS4-RIPE", "look up example.org."},
	{"http://193.0.0.1:8080/autnum/3333", "/autnum/3333", "look up 193.0.0.1."},
	{"https://known.example/v1/domain/com", "/domain/com", "NOT look up"},
	{"HTTP://KNOWN.example:80/v1//entity/GOGL#a", "/entity/GOGL", "link to an RDAP record"},
	{"known.example/v1/domain/a.internal", "/domain/a.internal", "link to an RDAP record"},
	{"https://known.example/v1/domain/a..com", "", "cannot be used"},
	{"https://known.example/v1/help", "/domain/known.example", "as a URL"},
	{"https://known.example/v2/domain/com", "/domain/known.example", "as a URL"},
	{"https://known.example@example.com/v1/domain/com", "/domain/example.com", "as a URL"},
	{"https://example.com/?x=1,example.org", "/domain/example.com", "a part of the URL"},
	{"<https://example.com/a;example.org,1.2.3.400>", "/domain/example.com", "a part of the URL"},
	{"www.example.com/?u=1,https://example.org/", "/domain/example.com", "a part of the URL"},
	{"https://example.com,example.org", "", "several values"},
	{"193.0.0.0/21,example.org", "", "several values"},
	{"https://example.com/a, example.org", "", "several values"},
	{"example..com,ns1.example.net", "", "example..com looks like a query"},
	{"1;ns1.example.net;\"exa!mple.COM\"", "", "looks like a query"},
	{"193.0.0.400\tns1.example.net", "", "looks like a query"},
	{"193.0.0.0/33,AS3333", "", "looks like a query"},
	{"193.0.7.255 - 193.0.0.0,AS3333", "", "looks like a query"},
	{"2a00:::1,example.net", "", "looks like a query"},
	{"AS99999999999,example.net", "", "looks like a query"},
	{"https://exa..mple.com/,ns1.example.net", "", "cannot be used"},
	{"example.com,report..pdf,00:1a:2b:3c:4d:5e,12:30:45,10.0.19041.1,host=example.org,/srv/example.net", "/domain/example.com", "only example.com"},
	{"193.0.0.1/admin", "/ip/193.0.0.1", "as a URL"},
	{"[2a00::1]:443", "/ip/2a00::1", "The port was dropped"},
	{"8.8.8.8:53", "/ip/8.8.8.8", "NOT URL"},
	{"www.example.com:443", "/domain/example.com", "The port was dropped"},
	{"example.com:443/a", "/domain/example.com", "as a URL"},
	{"http://134744072/", "/ip/8.8.8.8", "as the address 8.8.8.8"},
	{"hxxp://0X08080808:80/a", "/ip/8.8.8.8", "Browsers"},
	{"http://0x8.0x8.0x8.0x8/", "/ip/8.8.8.8", "Browsers"},
	{"http://010.010.010.010./", "/ip/8.8.8.8", "Browsers"},
	{"http://8.8.2056/", "/ip/8.8.8.8", "Browsers"},
	{"http://8.8.8.8/", "/ip/8.8.8.8", "NOT Browsers"},
	{"http://4294967296/", "", "no IP address"},
	{"http://8.256.8.8/", "", "no IP address"},
	{"http://8.8.8.8.8/", "", "no IP address"},
	{"http://08.8.8.8/", "", "cannot be used"},
	{"http://0x8.example.com/", "/domain/example.com", "NOT Browsers"},
	{"010.0.0.1", "", "cannot be used"},
	{"010.0.0.1:80", "", "cannot be used"},
	{"address=/example.com/0.0.0.0", "/domain/example.com", "dnsmasq"},
	{"server=/.ads.example.com/8.8.8.8#53", "/domain/ads.example.com", "dnsmasq"},
	{"local=/example.com/", "/domain/example.com", "dnsmasq"},
	{"address=/example.com/example.org/::", "", "several values"},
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
	{"193.0.0.0 / 21", "/ip/193.0.0.0/21", "NOT read as"},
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
	{"\"Example, Alice\" <alice@example.org>", "/domain/example.org", "e-mail address"},
	{"Amazon.com <alice@example.org>", "/domain/example.org", "name before"},
	{"Team #1 <alice@example.org>", "/domain/example.org", "name before"},
	{"bücher.com", "/domain/xn--bcher-kva.com", "NOT read as"},
	{"com", "/domain/com", "NOT read as"},
	{"jp", "/domain/jp", "NOT read as"},
	{"GOGL", "", "handle with no tag"},
	{"domain", "", "column's header"},
	{"http://intranet/", "", "local network"},
	{"N/A", "", "file's path"},
	{"data/names.txt", "", "file's path"},
	{"my_lists/a.com", "", "file's path"},
	{"./example.com", "", "file's path"},
	{"/home/alice/example.com", "", "file's path"},
	{"C:\\My Lists\\a.csv", "", "file's path"},
	{"file:///tmp/a.com", "", "file's path"},
	{"example.com,alice@example.org", "", "several values"},
	{"\"example.com\";\"example.org\"", "", "several values"},
	{"193.0.0.1 193.0.0.2", "", "several values"},
	{"fe80::1%eth0,example.com", "", "several values"},
	{"https://example.com/,https://example.org/", "", "several values"},
	{"mailto:a@example.com,b@example.org", "", "several values"},
	{"example.com, Alice <alice@example.org>", "", "several values"},
	{"Bob <bob@example.com>, Alice <alice@example.org>", "", "several values"},
	{"2a00::1,Alice <alice@example.org>", "", "several values"},
	{"*.example.com,example.org", "", "several values"},
	{"a@example.com@example.org", "", "several values"},
	{"0.0.0.0 a.example.com b.example.com", "", "several values"},
	{"193.0.0.1 example.com", "", "several values"},
	{"AS3333;http://intranet.local/", "", "several values"},
	{"AS3333;alice@intranet.local", "", "several values"},

	{"example.com # renew at example.org", "/domain/example.com", "comment was dropped"},
	{"com\t#", "/domain/com", "comment was dropped"},
	{"/ip/193.0.0.1 # mine", "/ip/193.0.0.1", "comment was dropped"},
	{"\"example.com # note\"", "/domain/example.com", "only example.com"},
	{"\"a # b\",example.com", "/domain/example.com", "NOT comment"},
	{"https://example.com/#a", "/domain/example.com", "NOT comment"},
	{"example.net,in-use", "/domain/example.net", "only example.net is plainly a query"},
	{"example.com\tOPS4-RIPE", "/domain/example.com", "rest were ignored"},
	{"193.0.0.0/21 ; SBL1", "/ip/193.0.0.0/21", "rest were ignored"},
	{"Alice alice@example.com", "/domain/example.com", "e-mail address"},
	{"https://example.com/a b.pdf", "/domain/example.com", "as a URL"},
	{"example.com/a,b", "/domain/example.com", "as a URL"},
	{"jdbc:mysql://db.example.com:3306/x", "/domain/example.com", "as a URL"},
	{"[link](https://example.com/)", "/domain/example.com", "as a URL"},
	{"ftp://alice@example.org@ftp.example.com/", "/domain/example.com", "as a URL"},
	{"example.com,2027-03-01,On", "/domain/example.com", "rest were ignored"},
	{"7;example.com;no;auto;name;.com;Inc.;12.99;$9;10/12;01.03.2027;3/1/2027;12:30:45;2026-2027;N/A", "/domain/example.com", "rest were ignored"},
	{"\"example.com\",\"Registrar.com, LLC\",\"say \"\"a.org\"\" twice\"", "/domain/example.com", "only example.com"},
	{"example.com,admin@example.com,https://www.example.com/", "/domain/example.com", "only example.com"},
	{"RIPE,193.0.0.0 - 193.0.7.255", "/ip/193.0.0.0/21", "exactly the prefix"},
	{"2026-12-01 193.0.0.1 seen", "/ip/193.0.0.1", "rest were ignored"},
	{"193.0.0.1 - - [10/Oct/2026:13:55:36 +0000] \"GET /a.html HTTP/1.1\" 200", "/ip/193.0.0.1", "rest were ignored"},
	{"2a00::/32\u00a0mine", "/ip/2a00::/32", "rest were ignored"},
	{"12,AS 3333,Example AS", "/autnum/3333", "rest were ignored"},
	{"example[.]com，note", "/domain/example.com", "defanged"},
	{"0.0.0.0 ads.example.com", "/domain/ads.example.com", "rest were ignored"},
	{"127.0.0.1\t0-1.example.com # ad", "/domain/0-1.example.com", "rest were ignored"},
	{"127.0.0.1,80", "/ip/127.0.0.1", "rest were ignored"},
	{"127.0.0.1 localhost", "", "none is plainly a query"},
	{"domain,contact", "", "none is plainly a query"},
	{"3333,no,a.invalid", "", "none is plainly a query"},
	{"||https://ads.example.org/x^", "/domain/ads.example.org", "Adblock"},
	{"||ads.example.org^", "/domain/ads.example.org", "Adblock"},
	{"@@||ads.example.org/a.js$script,domain=example.com|example.net", "/domain/ads.example.org", "Adblock"},
	{"https://www.first.example.name/", "/domain/first.example.name", "as a URL"},
	{"https://www.example.name/", "/domain/example.name", "as a URL"},
	{"https://www.ci.example.ma.us/", "/domain/ci.example.ma.us", "as a URL"},
}

func TestPastedText(t *testing.T) {
	for _, c := range readings {
		_, path, said := read(c.text)
		if path != c.path {
			t.Errorf("%q: got %q, want %q", c.text, path, c.path)
		}
		testkit.WantText(t, c.text+": "+said, c.phrase)
	}
}

// An explanation is safe to print, and its path gets the answer that it foretells.
func FuzzPastedText(f *testing.F) {
	for text := range kinds {
		f.Add(text)
	}
	for _, c := range readings {
		f.Add(c.text)
	}
	table := matcher.New(testkit.Layers(testkit.Path("testdata", "source")), nil)
	handler := testkit.Must(redirector.New(redirector.Options{Table: func() *matcher.Table { return table }}))
	f.Fuzz(func(t *testing.T, text string) {
		e := handler.Explain(text, true)
		if shown := e.Query + e.Path + strings.Join(e.Description, ""); strings.ContainsFunc(shown, func(c rune) bool { return !unicode.IsGraphic(c) }) {
			t.Fatalf("%q is shown as %q", text, shown)
		}
		if v := decision.Of(handler).Classify(text); v.Path != e.Path && e.Kind != "help" {
			t.Fatalf("%q is explained as %s, and classified as %+v", text, e.Path, v)
		}
		if e.Path == "" || len(e.Path) > 4096 {
			return
		}
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, e.Path, nil))
		if w.Code != e.Status || w.Header().Get("Location") != e.Location || w.Header().Get("Redirector-Reason") != e.Reason {
			t.Fatalf("%q is explained as %+v, and answered with %d %v", text, e, w.Code, w.Header())
		}
	})
}
