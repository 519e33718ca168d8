package redirector_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/server"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

var testLayers = testkit.Layers(testkit.Path("testdata", "source"))

// options are the binary's defaults, on the given layers or else the test source.
func options(layers ...matcher.Layer) redirector.Options {
	if layers == nil {
		layers = testLayers
	}
	table := matcher.New(layers, nil)
	return redirector.Options{
		Table: func() *matcher.Table { return table }, MaxAge: time.Hour,
		TLDServer: testkit.Must(registry.ParseBaseURL("https://root.example/")),
	}
}

// over runs a test over every listener.
func over(t *testing.T, o redirector.Options, test func(*testing.T, testkit.Client)) {
	t.Helper()
	testkit.Each(t, testkit.Serve(t, testkit.Must(redirector.New(o)), server.Options{}), test)
}

func expect(t *testing.T, o redirector.Options, table string) {
	t.Helper()
	over(t, o, func(t *testing.T, c testkit.Client) { c.Expect(t, table) })
}

// layer makes one from lines of comma-separated entries and base URLs.
func layer(source matcher.Source, kind registry.Kind, lines ...string) matcher.Layer {
	var services [][2][]string
	for _, line := range lines {
		entries, urls, _ := strings.Cut(line, " ")
		services = append(services, [2][]string{strings.Split(entries, ","), strings.Fields(urls)})
	}
	data := testkit.Must(json.Marshal(map[string]any{"services": services}))
	return matcher.Layer{Source: source, File: testkit.Must(registry.ParseLocal(kind, data))}
}

func wantHeaders(t *testing.T, answer testkit.Answer, want ...string) {
	t.Helper()
	for _, line := range want {
		name, value, _ := strings.Cut(line, ":")
		if got := strings.Join(answer.Header.Values(name), " | "); got != strings.TrimSpace(value) {
			t.Errorf("%s: got %s: %s, want %s", answer.Request.URL.Path, name, got, value)
		}
	}
}

func TestRedirectHeaders(t *testing.T) {
	for _, status := range []int{301, 302, 303, 307} {
		o := options()
		o.RedirectStatus = status
		over(t, o, func(t *testing.T, c testkit.Client) {
			answer := c.Get(t, "/domain/a.org")
			if answer.StatusCode != status || answer.Text != "" {
				t.Errorf("got %s with %q", answer.Status, answer.Text)
			}
			wantHeaders(t, answer, "Location: https://org.example/rdap/domain/a.org", "Cache-Control: public, max-age=3600",
				`Link: <https://mirror.example/org/domain/a.org>; rel="alternate"`, "Redirector-Source: iana", "Content-Length: 0")
		})
	}
}

func TestEveryAnswerIsRDAPWithCORS(t *testing.T) {
	over(t, options(), func(t *testing.T, c testkit.Client) {
		for _, target := range []string{
			"/domain/a.com", "/domain/a.eu", "/ip/10.0.0.1", "/nonsense", "/domains?name=a*", "/ips?name=a", "/help",
			"/domain/" + strings.Repeat("a", 5000),
		} {
			get := c.Get(t, target)
			wantHeaders(t, get, "Content-Type: application/rdap+json", "Access-Control-Allow-Origin: *", "Access-Control-Allow-Credentials:",
				"Access-Control-Expose-Headers: Redirector-Source, Redirector-Reason, Retry-After")
			if get.StatusCode >= 400 {
				checkErrorBody(t, get)
			}

			head := c.Do(t, http.MethodHead, target)
			browser := c.Get(t, target, "Accept: text/html", "Accept-Language: de", "User-Agent: Mozilla/5.0", "Origin: https://a.example")
			for _, other := range []testkit.Answer{get, head, browser} {
				other.Header.Del("Date")
				if other.Status != get.Status || !reflect.DeepEqual(other.Header, get.Header) {
					t.Errorf("%.40s: %s %v differs from %s %v", target, other.Status, other.Header, get.Status, get.Header)
				}
			}
			if head.Text != "" || browser.Text != get.Text {
				t.Errorf("%.40s: HEAD has %q, and a browser gets %q", target, head.Text, browser.Text)
			}
		}
	})
}

func checkErrorBody(t *testing.T, answer testkit.Answer) {
	t.Helper()
	var body struct {
		RDAPConformance []string
		ErrorCode       int
		Title           string
		Description     []string
	}
	decoder := json.NewDecoder(strings.NewReader(answer.Text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&body); err != nil || body.ErrorCode != answer.StatusCode || body.Title == "" ||
		len(body.Description) < 2 || fmt.Sprint(body.RDAPConformance) != "[rdap_level_0]" {
		t.Errorf("no RFC 9083 error body (%v): %s", err, answer.Text)
	}
}

func TestMethods(t *testing.T) {
	over(t, options(), func(t *testing.T, c testkit.Client) {
		for _, target := range []string{"/domain/a.com", "/", "/healthz", "/explain"} {
			for _, method := range []string{"POST", "PUT", "DELETE", "TRACE", "BREW"} {
				answer := c.Do(t, method, target)
				wantHeaders(t, answer, "Allow: GET, HEAD, OPTIONS", "Redirector-Reason: method-not-allowed")
				checkErrorBody(t, answer)
				if answer.StatusCode != http.StatusMethodNotAllowed {
					t.Errorf("%s %s: %s", method, target, answer.Status)
				}
			}
			preflight := c.Do(t, http.MethodOptions, target, "Origin: https://a.example", "Access-Control-Request-Method: GET")
			wantHeaders(t, preflight, "Access-Control-Allow-Origin: *", "Access-Control-Allow-Methods: GET, HEAD, OPTIONS")
			if preflight.StatusCode != http.StatusNoContent {
				t.Errorf("OPTIONS %s: %s", target, preflight.Status)
			}
		}
	})
}

func TestMissesExplainThemselves(t *testing.T) {
	over(t, options(), func(t *testing.T, c testkit.Client) {
		for target, phrases := range map[string][]string{
			"/domain/a.eu":       {"No registry was asked", "may well be registered", "2026-05-04"},
			"/domain/a.io":       {"may well be registered", "--unlisted-tlds"},
			"/domain/a.local":    {"local", "RFC 6762"},
			"/ip/10.1.2.3":       {"10.0.0.0/8", "RFC 1918", "2026-05-04"},
			"/ip/3fff::1":        {"3fff::/20", "RFC 9637"},
			"/autnum/4200000000": {"4200000000-4294967294", "RFC 6996"},
			"/autnum/x":          {"/autnum/64496"},
		} {
			answer := c.Get(t, target)
			for _, phrase := range phrases {
				if !strings.Contains(answer.Text, phrase) {
					t.Errorf("%s does not say %q: %s", target, phrase, answer.Text)
				}
			}
			if answer.StatusCode == http.StatusNotFound {
				wantHeaders(t, answer, "Cache-Control: public, max-age=60")
			}
		}
	})
}

func TestMissStatusChangesOnlyNoKnownServer(t *testing.T) {
	o := options()
	o.MissStatus = 501
	expect(t, o, `
		/domain/a.eu   501 no-known-server
		/ip/10.0.0.1   404 special-use`)
}

func TestStarterNeverSays404(t *testing.T) {
	layers := []matcher.Layer{testLayers[registry.IPv6]}
	for _, kind := range []registry.Kind{registry.DNS, registry.IPv4, registry.ASN, registry.ObjectTags} {
		layers = append(layers, matcher.Layer{Source: matcher.Starter, File: builtin.Starter(kind)})
	}
	over(t, options(layers...), func(t *testing.T, c testkit.Client) {
		c.Expect(t, `
			/domain/example.com  302 https://rdap.verisign.com/com/v1/domain/example.com
			/ip/1.1.1.1          302 https://rdap.apnic.net/ip/1.1.1.1
			/autnum/3333         302 https://rdap.db.ripe.net/autnum/3333
			/entity/A-ARIN       302 https://rdap.arin.net/registry/entity/A-ARIN
			/domain/a.museum     503 data-not-loaded
			/ip/10.0.0.1         503 data-not-loaded
			/entity/A-FRNIC      503 data-not-loaded
			/ip/2600::1          404 no-known-server
			/healthz             200
			/heartbeat           200
			/readyz              503`)
		wantHeaders(t, c.Get(t, "/autnum/3333"), "Redirector-Source: starter", "Cache-Control: public, max-age=60")
		wantHeaders(t, c.Get(t, "/domain/a.museum"), "Retry-After: 10", "Cache-Control: no-store")
	})
}

func TestBasePath(t *testing.T) {
	o := options()
	o.BasePath = "rdap/v1/"
	expect(t, o, `
		/rdap/v1/domain/a.com    302 https://gtld.example/v1/domain/a.com
		//rdap/v1//DOMAIN/a.com/ 302 https://gtld.example/v1/domain/a.com
		/rdap/v1/help            200
		/rdap/v1/explain?q=1     200
		/readyz                  200
		/rdap/v1/readyz          200
		/domain/a.com            400 malformed-query
		/rdap/v1domain/a.com     400 malformed-query
		/explain?q=1             400 malformed-query`)
}

func TestMatchScheme(t *testing.T) {
	o := options()
	o.MatchScheme = true
	over(t, o, func(t *testing.T, c testkit.Client) {
		scheme, _, _ := strings.Cut(c.Base, ":")
		c.Expect(t, `
			/ip/3.0.0.1   302 `+scheme+`://ar.example/registry/ip/3.0.0.1
			/ip/1.0.0.1   302 https://ap.example/ip/1.0.0.1
			/domain/a.kg  302 http://kg.example/domain/a.kg`)
		wantHeaders(t, c.Get(t, "/ip/3.0.0.1"), "Vary: X-Forwarded-Proto")
	})
}

func TestNoTableYet(t *testing.T) {
	expect(t, redirector.Options{Table: func() *matcher.Table { return nil }}, `
		/domain/a.com  503 data-not-loaded
		/readyz        503
		/help          200
		/explain?q=a   200`)
}

func TestAPanicCostsOneAnswer(t *testing.T) {
	o := options()
	o.Logger = testkit.Discard
	o.Screen = func(r *http.Request) redirector.Client {
		if r.URL.RawQuery != "" {
			panic("on purpose")
		}
		return redirector.Client{}
	}
	expect(t, o, `
		/help?boom  500 internal-error
		/help       200`)
}

// discard is the cheapest ResponseWriter, so that a benchmark measures the handler.
type discard http.Header

func (d discard) Header() http.Header       { return http.Header(d) }
func (discard) WriteHeader(int)             {}
func (discard) Write(p []byte) (int, error) { return len(p), nil }

func BenchmarkHandler(b *testing.B) {
	handler := testkit.Must(redirector.New(options(testkit.Layers(testkit.RealData(b, "iana"))...)))
	for name, target := range map[string]string{
		"domain": "/domain/example.com", "IPv4": "/ip/193.0.6.139", "IPv6": "/ip/2a00:1450::1", "AS": "/autnum/3333",
		"entity": "/entity/OPS4-RIPE", "search": "/domains?name=exam*.com", "miss": "/domain/example.eu",
	} {
		b.Run(name, func(b *testing.B) {
			request, w := httptest.NewRequest(http.MethodGet, target, nil), discard{}
			for b.Loop() {
				handler.ServeHTTP(w, request)
				clear(w)
			}
		})
	}
}

func ExampleNew() {
	file, _ := registry.Parse(registry.DNS, []byte(`{"services": [[["com"], ["https://com.example/"]]]}`))
	table := matcher.New([]matcher.Layer{{Source: matcher.IANA, File: file}}, nil)
	handler, err := redirector.New(redirector.Options{Table: func() *matcher.Table { return table }})
	if err != nil {
		panic(err)
	}

	w := httptest.NewRecorder()
	handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/domain/Example.COM", nil))
	fmt.Println(w.Code, w.Header().Get("Location"))
	fmt.Println(handler.Explain("someone@example.com", true).Location)
	// Output:
	// 302 https://com.example/domain/example.com
	// https://com.example/domain/example.com
}
