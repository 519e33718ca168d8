package redirector_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"unicode"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

var pastedKinds = map[string]string{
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

func TestExplainWorksOutTheKind(t *testing.T) {
	o := options()
	o.BasePath = "/rdap"
	handler := testkit.Must(redirector.New(o))
	for text, want := range pastedKinds {
		if e := handler.Explain(text, true); e.Kind+" "+e.Path != want {
			t.Errorf("%q: got %s %s, want %s", text, e.Kind, e.Path, want)
		}
	}
}

func TestExplainShowsTheEntriesThatLost(t *testing.T) {
	o := options(testLayers[registry.DNS], layer(matcher.Supplement, registry.DNS, "uk.com, https://mine.example/"))
	over(t, o, func(t *testing.T, c testkit.Client) {
		answer := c.Get(t, "/explain?q=one%40shop.uk.com")
		wantHeaders(t, answer, "Content-Type: application/json", "Access-Control-Allow-Origin: *")
		var got, want map[string]any
		_ = json.Unmarshal([]byte(answer.Text), &got)
		_ = json.Unmarshal([]byte(`{"query": "one@shop.uk.com", "kind": "domain", "path": "/domain/shop.uk.com", "status": 302,
			"location": "https://mine.example/domain/shop.uk.com", "source": "supplement", "entry": "uk.com", "reason": "",
			"description": ["It matches the entry \"uk.com\" in the operator's supplement.",
				"It was read as an e-mail address, which stands for its domain."],
			"lost": [{"source": "iana", "entry": "com", "base_url": "https://gtld.example/v1/"},
				{"source": "supplement", "entry": "", "base_url": "https://mine.example/"}]}`), &want)
		if want == nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %s", answer.Text)
		}
		c.Expect(t, "/explain 400 malformed-query")
	})
}

// An explanation is safe to print, and its path gets the answer that it foretells.
func FuzzPastedText(f *testing.F) {
	for text := range pastedKinds {
		f.Add(text)
	}
	for _, c := range readings {
		f.Add(c.text)
	}
	handler := testkit.Must(redirector.New(options()))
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
