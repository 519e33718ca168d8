package redirector_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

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

func TestExplainKeepsWhatWasTyped(t *testing.T) {
	over(t, options(), func(t *testing.T, c testkit.Client) {
		testkit.WantText(t, c.Get(t, "/explain?q=a.com;").Text+c.Get(t, "/explain?q=https://b.com/100%").Text, `"/domain/a.com"`, `"/domain/b.com"`)
	})
}

func TestExplainSaysHowItReadAText(t *testing.T) {
	o := options()
	o.BasePath = "/rdap"
	handler := testkit.Must(redirector.New(o))
	for _, c := range []struct{ text, path, phrase string }{
		{"https://www.example.com/a", "/domain/example.com", "stands for its registered domain"},
		{"193.0.0.0 / 21", "/ip/193.0.0.0/21", "written 193.0.0.0/21"},
		{"bücher.com", "/domain/xn--bcher-kva.com", "written xn--bcher-kva.com"},
		{" Shop.COM\n", "/domain/shop.com", "NOT written"},
		{"/rdap/autnum/1", "/autnum/1", "It matches"},
		{"/help", "/help", "answers this itself"},
		{"com", "/domain/com", "held by the TLD server"},
		{"GOGL", "", "handle with no tag"},
		{"1.2.3.400", "", "no IP address"},
		{"/domains?name=a*", "", "which registry"},
		{"/entities?fn=A*", "", "Any registry"},
	} {
		e := handler.Explain(c.text, true)
		if e.Path != c.path || e.Location != "" && !strings.HasSuffix(e.Location, c.path) {
			t.Errorf("%q: got %+v, want %q", c.text, e, c.path)
		}
		testkit.WantText(t, c.text+": "+strings.Join(e.Description, " "), c.phrase)
	}
}

func TestLinksAreReadByTheServersThatAreKnown(t *testing.T) {
	table := matcher.New(testLayers, nil)
	o := options()
	o.Table, o.PublicURLs = func() *matcher.Table { return table }, []registry.BaseURL{testkit.Must(registry.ParseBaseURL("http://ours.example:8080/rdap/"))}
	r := testkit.Must(redirector.New(o))
	for link, want := range map[string]string{
		"https://root.example/domain/com":               "/domain/com",
		"http://ours.example:8080/rdap/domain/com":      "/domain/com",
		"http://ours.example/rdap/domain/com":           "/domain/ours.example",
		"https://ar.example/registry/entity/GOGL":       "/entity/GOGL",
		"https://mirror.example/org/entity/GOGL":        "/entity/GOGL",
		"https://rdap.denic.de/entity/GOGL":             "/entity/GOGL",
		"https://new.example/entity/GOGL":               "/domain/new.example",
		"https://shop.example.com/entity/A-RIPE":        "/entity/A-RIPE",
		"https://shop.example.com/entity/red-shoes":     "/domain/example.com",
		"https://shop.example.com/domains?name=a*.net":  "/domains?name=a*.net",
		"https://shop.example.com/domains?name=a*.html": "/domain/example.com",
	} {
		if got := r.Explain(link, true).Path; got != want {
			t.Errorf("%s: got %s, want %s", link, got, want)
		}
	}
	table = matcher.New([]matcher.Layer{layer(matcher.Supplement, registry.ObjectTags, " https://new.example/")}, nil)
	if got := r.Explain("https://new.example/entity/GOGL", true).Path + r.Explain("https://a.com/entity/red-shoes", true).Path; got != "/entity/GOGL/domain/a.com" {
		t.Errorf("with a new table: got %s", got)
	}
}

func TestAnAddressThatIsRewrittenSaysSo(t *testing.T) {
	r := testkit.Must(redirector.New(options()))
	for text, phrase := range map[string]string{
		"::ffff:1.1.1.1": "it is written 1.1.1.1.", "/ip/::FFFF:1.1.1.1": "it is written 1.1.1.1.", "2a00::1%eth0": "it is written 2a00::1.",
		"1.1.1.1": "NOT written", "/ip/2A00::1": "NOT written", "/entity/a%20b-RIPE": "NOT written",
	} {
		testkit.WantText(t, strings.Join(r.Explain(text, true).Description, " "), phrase)
	}
}
