package redirector_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

func TestNameLookups(t *testing.T) {
	expect(t, options(), `
		/domain/shop.com                302 https://gtld.example/v1/domain/shop.com
		/domain/x.y.shop.com            302 https://gtld.example/v1/domain/x.y.shop.com
		/Domain/SHOP.Net.               302 https://gtld.example/v1/domain/shop.net
		//domain/%20shop%2Enet%C2%A0/   302 https://gtld.example/v1/domain/shop.net
		/%64omain/_srv.a--b.com         302 https://gtld.example/v1/domain/_srv.a--b.com
		/domain/a.special.com           302 https://special.example/domain/a.special.com
		/domain/notspecial.com          302 https://gtld.example/v1/domain/notspecial.com
		/domain/shop.com.br             302 https://br.example/domain/shop.com.br
		/domain/shop.kg                 302 http://kg.example/domain/shop.kg
		/domain/shop.XN--45Q11C         302 https://idn.example:8443/XN--45Q11C/domain/shop.xn--45q11c
		/domain/Stra%C3%9Fe.com         302 https://gtld.example/v1/domain/xn--strae-oqa.com
		/domain/a.みんな                 302 https://org.example/rdap/domain/a.xn--q9jyb4c
		/nameserver/NS1.shop.com.       302 https://gtld.example/v1/nameserver/ns1.shop.com
		/domain/COM.                    302 https://root.example/domain/com
		/domain/eu                      302 https://root.example/domain/eu
		/nameserver/com                 302 https://gtld.example/v1/nameserver/com
		/domain/shop.co                 404 no-known-server
		/domain/a.contest               404 no-known-server
		/domain/a.test                  404 special-use
		/domain/router.home.arpa        404 special-use`)
}

func TestTLDWithNoTLDServer(t *testing.T) {
	o := options()
	o.TLDServer = registry.BaseURL{}
	expect(t, o, `
		/domain/com  302 https://gtld.example/v1/domain/com
		/domain/eu   404 no-known-server`)
}

func TestReverseLookups(t *testing.T) {
	expect(t, options(), `
		/domain/1.0.193.in-addr.arpa        302 https://ri.example/domain/1.0.193.in-addr.arpa
		/domain/1.IN-ADDR.ARPA.             302 https://ap.example/domain/1.in-addr.arpa
		/domain/9.2.0.192.in-addr.arpa      302 https://ri.example/domain/9.2.0.192.in-addr.arpa
		/domain/0-25.2.0.192.in-addr.arpa   302 https://ar.example/registry/domain/0-25.2.0.192.in-addr.arpa
		/domain/7.0.1.0.0.2.ip6.arpa        302 https://ri.example/domain/7.0.1.0.0.2.ip6.arpa
		/domain/0.1.0.0.2.ip6.arpa          404 no-known-server
		/domain/0.127.in-addr.arpa          404 special-use
		/domain/300.in-addr.arpa            400 malformed-query`)
}

func TestNumberLookups(t *testing.T) {
	expect(t, options(), `
		/ip/1.2.3.4                  302 https://ap.example/ip/1.2.3.4
		/ip/1.2.3.4/32               302 https://ap.example/ip/1.2.3.4/32
		/ip/193.0.6.139%2f24         302 https://ri.example/ip/193.0.6.139/24
		/ip/191.7/16                 302 https://la.example/ip/191.7.0.0/16
		/ip/192.0.2.1/25             302 https://ri.example/ip/192.0.2.1/25
		/ip/192.0.2.1/24             302 https://ar.example/registry/ip/192.0.2.1/24
		/ip/192.168.1.1              302 https://ar.example/registry/ip/192.168.1.1
		/ip/2A00:0:0:1:0:0:0:0001    302 https://ri.example/ip/2a00:0:0:1::1
		/ip/2001%3AC00%3A%3A%2F23    302 https://ap.example/ip/2001:c00::/23
		/ip/2400::1%25en0            302 https://ap.example/ip/2400::1
		/ip/::FFFF:1.2.3.0/120       302 https://ap.example/ip/1.2.3.0/24
		/ip/::ffff:1.2.3.0/90        404 no-known-server
		/ip/2.0.0.0/7                404 no-known-server
		/ip/10.0.0.0/7               404 no-known-server
		/ip/4000::/3                 404 no-known-server
		/ip/127.0.0.1                404 special-use
		/ip/fd00::/8                 404 special-use
		/autnum/3154                 302 https://ri.example/autnum/3154
		/autnum/2043                 302 https://ri.example/autnum/2043
		/autnum/as0013335            302 https://ar.example/registry/autnum/13335
		/autnum/3.1                  302 https://ri.example/autnum/196609
		/autnum/2044                 404 no-known-server
		/autnum/0                    404 special-use
		/autnum/65000                404 special-use`)
}

func TestEntityLookups(t *testing.T) {
	expect(t, options(), `
		/entity/ORG-A1-RIPE        302 https://ri.example/entity/ORG-A1-RIPE
		/entity/aB-ripe            302 https://ri.example/entity/aB-ripe
		/entity/a%20%3F%23ü-RIPE   302 https://ri.example/entity/a%20%3F%23%C3%BC-RIPE
		/entity/a%2Fb%2541-RIPE    302 https://ri.example/entity/a%2Fb%2541-RIPE
		/entity/a%2541-RIPE        302 https://ri.example/entity/a%2541-RIPE
		/entity/RIPE               404 no-known-server
		/entity/RIPE-MNT           404 no-known-server`)
}

// The registries and queries of RFC 9224, sections 4 and 5.
func TestRFC9224Examples(t *testing.T) {
	const second = "https://example.net/rdaprir2/ http://example.net/rdaprir2/"
	expect(t, options(
		layer(matcher.IANA, registry.DNS, "net,com https://registry.example.com/myrdap/", "org,mytld https://example.org/",
			"xn--zckzah https://example.net/rdap/xn--zckzah/ http://example.net/rdap/xn--zckzah/"),
		layer(matcher.IANA, registry.IPv4, "198.51.100.0/24,192.0.0.0/8 https://rir1.example.com/myrdap/",
			"203.0.113.0/24,192.0.2.0/24 https://example.org/", "203.0.113.0/28 "+second),
		layer(matcher.IANA, registry.IPv6, "2001:db8::/34 https://rir2.example.com/myrdap/",
			"2001:db8:4000::/36,2001:db8:ffff::/48 https://example.org/", "2001:db8:1000::/36 "+second),
		layer(matcher.IANA, registry.ASN, "64496-64496 https://rir3.example.com/myrdap/", "64497-64510,65536-65551 https://example.org/",
			"64512-65534 http://example.net/rdaprir2/ https://example.net/rdaprir2/"),
	), `
		/domain/a.b.example.com   302 https://registry.example.com/myrdap/domain/a.b.example.com
		/domain/a.テスト           302 https://example.net/rdap/xn--zckzah/domain/a.xn--zckzah
		/ip/192.0.2.1/25          302 https://example.org/ip/192.0.2.1/25
		/ip/2001:db8:1000::/48    302 https://example.net/rdaprir2/ip/2001:db8:1000::/48
		/autnum/65411             302 https://example.net/rdaprir2/autnum/65411`)

	expect(t, options(layer(matcher.IANA, registry.DNS, "com https://com.example/", "example.com https://long.example/", " https://any.example/")), `
		/domain/a.b.example.com   302 https://long.example/domain/a.b.example.com
		/domain/example.org       302 https://any.example/domain/example.org`)
	expect(t, options(layer(matcher.IANA, registry.DNS, "com https://com.example/", "goodexample.com https://good.example/")), `
		/domain/example.com       302 https://com.example/domain/example.com`)
}

func FuzzRequestTarget(f *testing.F) {
	for seed := range strings.FieldsSeq(`/domain/b%C3%BCcher.com?versioning=a-1.0 /ip/::ffff:1.2.3.4%25x/120 /autnum/AS3.0
		/entity/..%2Fa-RIPE /domains?name=a.ü*.com&cursor=a+b%3D /entities?handle=a*-RIPE /autnums/rirSearch1/rdap-up/1-5?status=a
		/rpki1_roa/1.2.3.4?rpki1_x=%23 /domain/0-25.0.0.193.in-addr.arpa /help /domain/com`) {
		f.Add(seed)
	}
	o := options()
	o.Extensions = []redirector.Extension{{ID: "rpki1", Paths: map[string]string{"rpki1_roa": "ip", "rpki1": "entity"}, Parameters: []string{"rpki1_x"}}}
	handler := testkit.Must(redirector.New(o))
	bases := []string{o.TLDServer.String()}
	for _, layer := range testLayers {
		for _, entry := range layer.File.Entries {
			bases = append(bases, entry.Service.URL().String())
		}
	}
	f.Fuzz(func(t *testing.T, target string) {
		u, err := url.ParseRequestURI(target)
		if err != nil { // as the fasthttp adapter passes it on
			path, query, _ := strings.Cut(target, "?")
			u = &url.URL{Path: path, RawPath: path, RawQuery: query}
		}
		w := httptest.NewRecorder()
		handler.ServeHTTP(w, &http.Request{Method: http.MethodGet, URL: u, RequestURI: target})
		location := w.Header().Get("Location")
		if w.Code == http.StatusInternalServerError || (w.Code == http.StatusFound) != (location != "") {
			t.Fatalf("%q: %d %q", target, w.Code, location)
		}
		if location != "" {
			checkLocation(t, location, bases)
		}
	})
}

// checkLocation wants ASCII under a base URL, even for a server that decodes before it resolves "..".
func checkLocation(t *testing.T, location string, bases []string) {
	t.Helper()
	u, err := url.Parse(location)
	if err != nil || strings.ContainsFunc(location, func(c rune) bool { return c <= ' ' || c > '~' || strings.ContainsRune(`#<>"\`, c) }) {
		t.Fatalf("%q is no clean URI: %v", location, err)
	}
	resolved := u.Scheme + "://" + u.Host + path.Clean(strings.ReplaceAll(u.Path, `\`, "/"))
	for _, base := range bases {
		rest, under := strings.CutPrefix(location, base)
		if under && strings.HasPrefix(resolved, base+rest[:strings.IndexAny(rest, "/?")]) {
			return
		}
	}
	t.Fatalf("%q is under no base URL", location)
}

func TestRefusalsReachTheClient(t *testing.T) {
	expect(t, options(), `
		/                        400 malformed-query
		/domain/../help          400 malformed-query
		/domain/a%0D%0Ab.com     400 malformed-query
		/domain/a%252Ecom        400 malformed-query
		/entity/..%2F..%2Fa-RIPE 400 malformed-query
		/domains?name=%zz.com    400 malformed-query
		/domains?name=sho*       422 unroutable-search
		/entities?fn=A*          501 unsupported-query
		/help?`+strings.Repeat("x", 4090)+` 200
		/help?`+strings.Repeat("x", 4091)+` 414 too-long`)
}

func TestRecentSpecialUses(t *testing.T) {
	expect(t, options(), `
		/ip/100:0:0:1::1                     404 special-use
		/domain/a.6tisch.arpa                404 special-use
		/domain/noob.eap.arpa                404 special-use
		/domain/eap-noob.arpa                404 special-use`)
}
