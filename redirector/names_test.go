package redirector_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

func withUnlisted() []matcher.Layer {
	return append(slices.Clone(testLayers), layer(matcher.Supplement, registry.DNS, "uk,name,jp,ck https://more.example/"),
		matcher.Layer{Source: matcher.Unlisted, File: builtin.Unlisted()})
}

func TestRegisteredDomain(t *testing.T) {
	o := options(withUnlisted()...)
	o.RegisteredDomain = true
	expect(t, o, `
		/domain/a.b.Shop.com                302 https://gtld.example/v1/domain/shop.com
		/domain/www.example.co.uk           302 https://more.example/domain/example.co.uk
		/domain/www.b%C3%BCcher.com?versioning=a-1.0  302 https://gtld.example/v1/domain/xn--bcher-kva.com?versioning=a-1.0
		/domain/someone.github.io           302 https://rdap.identitydigital.services/rdap/domain/github.io
		/domain/www.example.uk.com          302 https://rdap.centralnic.com/uk.com/domain/example.uk.com
		/domain/a.b.special.com             302 https://special.example/domain/b.special.com
		/domain/dualstack.us-east-1.amazonaws.com  302 https://gtld.example/v1/domain/amazonaws.com
		/domain/a.b.compute.amazonaws.com   302 https://gtld.example/v1/domain/amazonaws.com
		/domain/a.b.c.kobe.jp               302 https://more.example/domain/b.c.kobe.jp
		/domain/www.city.kobe.jp            302 https://more.example/domain/city.kobe.jp
		/domain/a.www.ck                    302 https://more.example/domain/www.ck
		/domain/co.uk                       302 https://more.example/domain/co.uk
		/domain/chiyoda.tokyo.jp            302 https://more.example/domain/chiyoda.tokyo.jp
		/domain/john.smith.name             302 https://more.example/domain/john.smith.name
		/domain/com                         302 https://root.example/domain/com
		/domain/1.0.193.in-addr.arpa        302 https://ri.example/domain/1.0.193.in-addr.arpa
		/nameserver/ns.a.shop.com           302 https://gtld.example/v1/nameserver/ns.a.shop.com
		/domains?name=www.shop.com          302 https://gtld.example/v1/domains?name=www.shop.com
		/domains/rirSearch1/rdap-up/a.b.com 302 https://gtld.example/v1/domains/rirSearch1/rdap-up/a.b.com`)
}

func TestUnlistedZones(t *testing.T) {
	expect(t, options(withUnlisted()...), `
		/domain/example.uk.com  302 https://rdap.centralnic.com/uk.com/domain/example.uk.com
		/domain/uk.com          302 https://gtld.example/v1/domain/uk.com
		/domain/com.de          302 https://rdap.denic.de/domain/com.de
		/domain/a.ru            302 https://cctld.ru/tci-ripn-rdap/domain/a.ru
		/domain/eu.org          302 https://org.example/rdap/domain/eu.org
		/domain/com.ru          302 https://cctld.ru/tci-ripn-rdap/domain/com.ru
		/domain/ac.uk           404 no-known-server
		/domain/a.com.ru        404 no-known-server
		/domain/ox.ac.uk        404 no-known-server
		/domains?name=o*.ac.uk  404 no-known-server`)
	o := options(append(withUnlisted(), layer(matcher.Supplement, registry.DNS, "ca,fr,pl,scot,ua https://more.example/"))...)
	o.RegisteredDomain = true
	routed, plain := testkit.Must(redirector.New(o)), testkit.Must(redirector.New(options(testLayers...)))
	for zone := range strings.FieldsSeq(`africa.com hk.com za.bz co.ca aeroport.fr avocat.fr chambagri.fr chirurgiens-dentistes.fr
		experts-comptables.fr medecin.fr notaires.fr pharmacien.fr port.fr veterinaire.fr nyc.mn za.net eu.org hk.org za.org co.pl
		gov.scot biz.ua co.ua in.ua pp.ua nhs.uk police.uk`) {
		want := "/domain/example." + zone
		if e := routed.Explain("www.example."+zone, true); e.Path != want || e.Reason != "no-known-server" {
			t.Errorf("%s: got %+v", zone, e)
		}
		if e := plain.Explain("https://www.example."+zone, true); e.Path != want {
			t.Errorf("%s, with no flag: got %+v", zone, e)
		}
		if e := routed.Explain(zone, true); (e.Location == "") != slices.Contains([]string{"in.ua", "nhs.uk", "police.uk"}, zone) {
			t.Errorf("%s itself: got %+v", zone, e)
		}
	}

	file := builtin.Unlisted()
	tlds := slices.DeleteFunc(slices.Clone(file.Entries), func(e registry.Entry) bool { return strings.Contains(e.Resource.String(), ".") })
	if got := fmt.Sprint(len(tlds), len(file.Entries)-len(tlds), len(file.Serverless)); got != "41 30 53" {
		t.Errorf("TLDs, lower zones and zones with no server: %s", got)
	}
}

func TestExplainAdvises(t *testing.T) {
	plain := testkit.Must(redirector.New(options(withUnlisted()[:len(testLayers)+1]...)))
	o := options(withUnlisted()...)
	o.RegisteredDomain = true
	better := testkit.Must(redirector.New(o))
	for _, c := range []struct{ text, registered, without, with string }{
		{"www.shop.co.uk", "shop.co.uk", "unlikely to hold this name", "stands for its registered domain, shop.co.uk"},
		{"a.github.io", "github.io", "that of the zone's operator", "github.io is a privately run zone"},
		{"a.s3.amazonaws.com", "amazonaws.com", "that of the zone's operator", "amazonaws.com is a privately run zone"},
		{"github.io", "", "NOT operator,", "NOT privately"},
		{"www.shop.uk.com", "shop.uk.com", "NOT privately", "NOT privately"},
		{"bob@shop.uk.com", "", "this would go to", "NOT --unlisted"},
		{"shop.uk.com", "", "--unlisted-tlds this would go to https://rdap.centralnic.com/uk.com/", "NOT --unlisted"},
		{"ox.ac.uk", "", "--unlisted-tlds the answer would be that no server is known", `the entry "ac.uk"`},
		{"shop.de", "", "add it with --unlisted-tlds", "NOT --unlisted"},
		{"shop.com.ru", "", "NOT --unlisted", "NOT --unlisted"},
		{"uk.com", "", "NOT --unlisted", "NOT --unlisted"},
		{"de", "", "NOT --unlisted", "NOT --unlisted"},
	} {
		e := plain.Explain(c.text, true)
		testkit.WantText(t, fmt.Sprint(e.Description), c.without)
		if e.RegisteredDomain != c.registered {
			t.Errorf("%s: the registered domain is %q", c.text, e.RegisteredDomain)
		}
		testkit.WantText(t, fmt.Sprint(better.Explain(c.text, true).Description), c.with, "NOT unlikely")
	}
}

func TestAZoneThatIsNotRouted(t *testing.T) {
	o := options(testLayers...)
	o.RegisteredDomain = true
	o.Relay = func(w http.ResponseWriter, _ *http.Request, location string) redirector.Outcome {
		w.Header().Set("Location", location)
		return redirector.Outcome{}
	}
	expect(t, o, `
		/domain/www.shop.uk.com        302 https://gtld.example/v1/domain/uk.com
		/relay/domain/www.shop.uk.com  200 https://gtld.example/v1/domain/shop.uk.com`)
	r := testkit.Must(redirector.New(o))
	testkit.WantText(t, fmt.Sprint(r.Explain("shop.uk.com", true)), "zone's operator", "With --unlisted-tlds")
	testkit.WantText(t, fmt.Sprint(r.Explain("bob@mail.shop.uk.com", true)), "/v1/domain/shop.uk.com", "With --unlisted-tlds")
	testkit.WantText(t, fmt.Sprint(r.Explain("al@a.uk.com,bob@b.uk.com", true)), "malformed-query")
}

func TestEntriesWithNoServer(t *testing.T) {
	none := func(source matcher.Source, kind registry.Kind, entries string) matcher.Layer {
		return matcher.Layer{Source: source, File: testkit.Must(registry.ParseLocal(kind, []byte(`{"services": [[[`+entries+`], []]]}`)))}
	}
	o := options(append(slices.Clone(testLayers),
		none(matcher.Supplement, registry.DNS, `"closed.com", "org"`), none(matcher.Override, registry.DNS, `"br"`),
		layer(matcher.Supplement, registry.DNS, "open.closed.com https://open.example/"),
		none(matcher.Supplement, registry.IPv4, `"193.1/16"`), none(matcher.Override, registry.ASN, `"3300-3310"`),
		none(matcher.Override, registry.ObjectTags, `"RIPE"`))...)
	expect(t, o, `
		/domain/a.closed.com       404 no-known-server
		/domain/a.open.closed.com  302 https://open.example/domain/a.open.closed.com
		/domain/a.org              302 https://org.example/rdap/domain/a.org
		/domain/a.br               404 no-known-server
		/ip/193.1.2.3              404 no-known-server
		/ip/193.0.0.0/8            302 https://ri.example/ip/193.0.0.0/8
		/autnum/3305               404 no-known-server
		/autnums/rirSearch1/rdap-up/3301-3302  404 no-known-server
		/entity/A-RIPE             404 no-known-server`)
	if match := o.Table().Match(testkit.Must(registry.ParseName("a.br"))); match != nil {
		t.Errorf("Match promises a service or nothing, and gave %+v", match)
	}
}

func TestCatchAllTag(t *testing.T) {
	for _, source := range []matcher.Source{matcher.Supplement, matcher.Override} {
		expect(t, options(testLayers[registry.ObjectTags], layer(source, registry.ObjectTags, " https://rest.example/")), `
			/entity/GOGL    302 https://rest.example/entity/GOGL
			/entity/A-MNT   302 https://rest.example/entity/A-MNT
			/entity/A-RIPE  302 https://ri.example/entity/A-RIPE`)
	}
}

func TestMissesGiveTheNextStep(t *testing.T) {
	over(t, options(withUnlisted()...), func(t *testing.T, c testkit.Client) {
		for target, tld := range map[string]string{
			"/domain/a.eu": "eu", "/nameserver/ns.a.co.za": "za", "/domain/ox.ac.uk": "uk", "/domain/a.xn--90ae": "xn--90ae", "/domain/a.b.np": "np",
		} {
			page, answer := "https://www.iana.org/domains/root/db/"+tld+".html", c.Get(t, target)
			wantHeaders(t, answer, "Link: <"+page+`>; rel="help"`)
			testkit.WantText(t, answer.Text, page, "may well be registered")
		}
		for target, phrase := range map[string]string{
			"/domain/a.cmo":            "no known TLD",
			"/domain/a.local":          "RFC 6762",
			"/ip/2002:c100:601::1":     "IPv4 address 193.0.6.1;",
			"/ip/2002:c100:601::/48":   "IPv4 address 193.0.6.1;",
			"/ip/2002:c100::/32":       "NOT IPv4 address",
			"/ip/64:ff9b::808:808":     "IPv4 address 8.8.8.8;",
			"/ip/64:ff9b:1::193.0.6.1": "/96 prefix, it stands for the IPv4 address 193.0.6.1.",
		} {
			answer := c.Get(t, target)
			wantHeaders(t, answer, "Link:")
			testkit.WantText(t, answer.Text, phrase, "NOT iana.org")
		}
	})
}

func TestAMissSaysOnlyWhatIsTrue(t *testing.T) {
	o := options(layer(matcher.IANA, registry.DNS, "org https://org.example/"), layer(matcher.IANA, registry.ASN, "1 https://a.example/"), layer(matcher.IANA, registry.IPv6, "2a00::/12 https://a.example/"))
	o.MissStatus, o.BasePath = 501, "/rdap"
	for _, o.RegisteredDomain = range []bool{false, true} {
		for text, phrases := range map[string][]string{
			"example.com":           {"501", "no-known-server", "may well be registered", "NOT no public one"},
			"a.example":             {"404", "special-use", "no public one"},
			"/domain/193.0.0.1":     {"501", "no-known-server", "/domain/193.0.0.1 5", "Ask for /rdap/ip/193.0.0.1 instead", "NOT may well", "NOT registered domain", "NOT TLD"},
			"/nameserver/193.0.0.1": {"501", "/rdap/ip/193.0.0.1"},
			"/domain/193.0.0":       {"501", "no known TLD", "NOT /ip/", "NOT registered domain"},
			"/domain/www.a.b1":      {"501", "registered domain"},
			"AS65552":               {"501", "may well be registered", "typing mistake", "NOT not allocated"},
			"4000::1":               {"501", "may well be registered", "NOT not allocated", "NOT no name"},
		} {
			testkit.WantText(t, fmt.Sprint(testkit.Must(redirector.New(o)).Explain(text, true)), phrases...)
		}
	}
}

// Another instance's merged file has the unlisted zones as entries of IANA's.
func TestOnlyACopyOfAnUnlistedZoneCountsAsOne(t *testing.T) {
	for _, c := range []struct {
		iana, name string
		unlisted   bool
		want       string
	}{
		{"uk.com https://rdap.centralnic.com/uk.com/", "uk.com", true, "com"},
		{"uk.com https://rdap.centralnic.com/uk.com/", "uk.com", false, "uk.com"},
		{"uk.com https://other.example/", "uk.com", true, "uk.com"},
		{"zone.de https://rdap.denic.de/", "zone.de", true, "zone.de"},
	} {
		layers := slices.Concat(map[bool][]matcher.Layer{true: withUnlisted(), false: testLayers}[c.unlisted], []matcher.Layer{layer(matcher.IANA, registry.DNS, c.iana)})
		if got := testkit.Must(redirector.New(options(layers...))).Explain(c.name, true).Entry; got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
