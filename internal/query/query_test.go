package query_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/extension"
)

// parse returns a target's canonical form, or else the status and reason of its refusal.
func parse(target string, forwarded ...string) string {
	parser := query.Parser{Extensions: extension.NewSet(nil, time.Now), ForwardParams: forwarded}
	path, rawQuery, _ := strings.Cut(target, "?")
	var q query.Query
	if refused := parser.Parse(&q, path, rawQuery); refused != nil {
		return fmt.Sprint(refused.Status, " ", refused.Reason)
	}
	return q.Path()
}

// expect checks lines of a target and what parse makes of it.
func expect(t *testing.T, table string, forwarded ...string) {
	t.Helper()
	for line := range strings.Lines(strings.TrimSpace(table)) {
		fields := strings.Fields(line)
		if got, want := parse(fields[0], forwarded...), strings.Join(fields[1:], " "); got != want {
			t.Errorf("%.120s: got %s, want %s", fields[0], got, want)
		}
	}
}

func TestMalformedQueries(t *testing.T) {
	for target := range strings.FieldsSeq(`/ /foo/bar /helpme /help/me /domain /domain/ /domain/. /domain/.com /domain/a..com
			/domain/a%3Fb.com /domain/a%20b.com /domain/a.com%0A /domain/%09a.com /domain/a%0D%0Ab.com /domain/%C0%AF.com
			/domain/a%252Ecom /domain/a.com/b /domain/../help /domain/a@b.com /domain/*.com /ip/1.2.3.4/33 /ip/1.2.3.999
			/ip/01.2.3.4 /ip/1.2.3 /ip/..%2F8 /ip/::1%25%0A /autnum/4294967296 /autnum/12x /autnum/-5 /autnum/1-5 /autnum/1e3
			/entity/ /entity/a/b-RIPE /entity/..%2F..%2Fa-RIPE /entity/..%5Ca-RIPE /entity/a%00-RIPE
			/domain/` + strings.Repeat("x", 64) + ".com /domain/" + strings.Repeat("x.", 126) + "com") {
		expect(t, target+" 400 malformed-query")
	}
}

func TestSearchesThatCannotBeRouted(t *testing.T) {
	expect(t, `
		/domains?name=sho*                   422 unroutable-search
		/domains?name=sho*.                  422 unroutable-search
		/domains?name=shop.co*               422 unroutable-search
		/entities?handle=A*                  422 unroutable-search
		/entities?handle=A-RI*               422 unroutable-search
		/entities?handle=A-*RIPE             422 unroutable-search
		/domains?name=s*o*.com               400 malformed-query
		/entities?handle=*A*-RIPE            400 malformed-query
		/domains?name=a%26b*.com             400 malformed-query
		/domains?name=a..b*.com              400 malformed-query
		/domains?name=a*..com                400 malformed-query
		/domains?name=%zz.com                400 malformed-query
		/domains?name=                       400 malformed-query
		/domains?other=1                     400 malformed-query
		/domains/a.com                       400 malformed-query
		/nameservers                         400 malformed-query
		/ips                                 400 malformed-query`)
}

func TestMalformedRelations(t *testing.T) {
	expect(t, `
		/autnums/rirSearch1/rdap-down/9-1                400 malformed-query
		/ips/rirSearch1/rdap-left/1.0.0.0/8              400 malformed-query
		/ips/rirSearch1/rdap-up                          400 malformed-query
		/entities/rirSearch1/rdap-up/A-RIPE              400 malformed-query`)
}

func TestOnlyLookupsAreReferred(t *testing.T) {
	expect(t, `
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

func TestSearchesThatNameNoRegistry(t *testing.T) {
	expect(t, `
		/domains?nsLdhName=ns1.shop.com        501 unsupported-query
		/domains?nsIp=192.0.2.7                501 unsupported-query
		/nameservers?ip=192.0.2.7              501 unsupported-query
		/entities?fn=A*                        501 unsupported-query
		/ips?handle=NET*                       501 unsupported-query
		/autnums?name=A*                       501 unsupported-query
		/ips/reverse_search/entity?handle=A    501 unsupported-query
		/moon_base/alpha                       501 unsupported-query`)
}

func TestVersioningParameterIsFiltered(t *testing.T) {
	expect(t, `
		/domain/a.br?versioning=a-0.1,b_2,c-10.20       domain/a.br?versioning=a-0.1,b_2,c-10.20
		/domain/a.br?versioning=a-1.0%2Cb&versioning=b  domain/a.br?versioning=a-1.0,b
		/domain/a.br?versioning=1a,ok,a-1,%zz,a-1.0.0   domain/a.br?versioning=ok
		/domain/a.br?versioning=a-01.0,a-1.00,,a%0A     domain/a.br
		/domains?versioning=a-1.0&name=a*.br            domains?name=a*.br&versioning=a-1.0`)
}

func TestOnlyListedParametersAreForwarded(t *testing.T) {
	expect(t, `
		/domain/a.br?token=s&%zz=1&x=%zz&count=1&status=a       domain/a.br
		/domain/a.br?lang=de&Lang=x&lang=fr                     domain/a.br?lang=de&lang=fr
		/domain/a.br?lang=a;token=s<>                           domain/a.br?lang=a%3Btoken=s%3C%3E
		/domains?token=s&sort=name:d&name=a*.br&status=a        domains?name=a*.br&sort=name:d
		/domains?name=a*.br&count=true&fieldSet=id&cursor=a+%2B=  domains?name=a*.br&count=true&fieldSet=id&cursor=a+%2B=
		/domains?name=a*.br&name=b*.com                         domains?name=a*.br
		/domains?name=a*.br&cursor=%                            400 malformed-query`, "lang", "name")
}

func TestPatternsTakeWhatLookupsTake(t *testing.T) {
	expect(t, `
		/domains?name=l%C2%B7l*.com          domains?name=l%C2%B7l*.com
		/domains?name=%E3%82%A2%E3%83%BB*.com  domains?name=%E3%82%A2%E3%83%BB*.com
		/domains?name=a%EF%BC%8Fb*.com       400 malformed-query`)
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
	f.Fuzz(func(t *testing.T, list string) {
		want, separator, seen := "domain/a.br", "?versioning=", map[string]bool{}
		for version := range strings.SplitSeq(list, ",") {
			if wellFormed(version) && !seen[version] {
				want, separator, seen[version] = want+separator+version, ",", true
			}
		}
		parameter := "?versioning=" + url.QueryEscape(list)
		if got, help := parse("/domain/a.br"+parameter), parse("/help"+parameter); got != want || strings.HasPrefix(help, "400") {
			t.Errorf("%q: got %s and %s, want %s", list, got, help, want)
		}
	})
}

func TestText(t *testing.T) {
	for rawQuery, want := range map[string]string{"x=1&q=a+b%2C": "a b,", "q=a;b": "a;b", "q=100%": "100%", "x=1": ""} {
		if got := query.Text(rawQuery, "q"); got != want {
			t.Errorf("%s: got %q, want %q", rawQuery, got, want)
		}
	}
}
