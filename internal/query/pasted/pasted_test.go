package pasted_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
	"unicode"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/extension"
	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
)

var parser = &query.Parser{Extensions: extension.NewSet(nil, time.Now)}

// read returns the kind and path that a text stands for, and all that is said of it. The path is "" for a refusal.
func read(text string) (kind query.Kind, path, said string) {
	reader := pasted.Reader{
		Parser: parser, IsTLD: suffix.IsTLD,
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
	{"\"Example, Alice\" <alice@example.org>", "/domain/example.org", "name before"},
	{"bücher.com", "/domain/xn--bcher-kva.com", "NOT read as"},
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
