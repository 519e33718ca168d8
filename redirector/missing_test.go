package redirector_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

// lacking is the test source and further layers, with one layer missing for one registry.
func lacking(missing matcher.Source, kind registry.Kind, layers ...matcher.Layer) redirector.Options {
	o := options(slices.Concat(testLayers, layers)...)
	o.MissingLayers = func(k registry.Kind) []matcher.Source {
		return map[registry.Kind][]matcher.Source{kind: {missing}}[k]
	}
	return o
}

func TestAMissThatAMissingLayerMightAnswerIs503(t *testing.T) {
	expect(t, lacking(matcher.Override, registry.DNS, layer(matcher.Supplement, registry.DNS, "closed.com")), `
		/domain/a.eu          503 data-not-loaded
		/domain/a.lan         503 data-not-loaded
		/domain/a.closed.com  503 data-not-loaded
		/domain/a.com         302 https://gtld.example/v1/domain/a.com
		/domain/a..com        400 malformed-query
		/ip/10.0.0.1          404 special-use`)
	expect(t, lacking(matcher.Supplement, registry.DNS, layer(matcher.Override, registry.DNS, "closed.com")), `
		/domain/a.eu          503 data-not-loaded
		/domain/a.closed.com  404 no-known-server`)
	expect(t, lacking(matcher.Supplement, registry.ObjectTags, layer(matcher.Override, registry.ObjectTags, "")), "/entity/A-NEW 503 data-not-loaded")
	expect(t, lacking(matcher.RIRStats, registry.ASN), "/autnum/400000 404 no-known-server")
}

func TestRedirectsAreBriefWhileALayerIsMissing(t *testing.T) {
	o := lacking(matcher.Override, registry.DNS)
	over(t, o, func(t *testing.T, c testkit.Client) {
		wantHeaders(t, c.Get(t, "/domain/a.com"), "Cache-Control: public, max-age=60")
		wantHeaders(t, c.Get(t, "/domain/com"), "Cache-Control: public, max-age=3600")
		wantHeaders(t, c.Get(t, "/ip/1.0.0.1"), "Cache-Control: public, max-age=3600")
	})
	testkit.WantText(t, fmt.Sprint(testkit.Must(redirector.New(o)).Explain("a.com", true)), "The override layer has not loaded")
	testkit.WantText(t, fmt.Sprint(testkit.Must(redirector.New(lacking(matcher.IANA, registry.DNS))).Explain("a.com", true)), "NOT layer has not loaded")
}

func TestReadinessAsksForTheLayersThatAreNamed(t *testing.T) {
	over(t, lacking(matcher.Supplement, registry.ASN), func(t *testing.T, c testkit.Client) {
		c.Expect(t, `
			/readyz                                 200
			/readyz?x=supplement                    200
			/readyz?need=                           200
			/readyz?need=override,rir-stats         200
			/readyz?need=override%2Csupplement      503
			/readyz?need=override&need=supplement   503
			/readyz?need=supplement,overide         400
			/readyz?need=override;supplement        400
			/readyz?need=%zz                        400`)
		if got := c.Get(t, "/readyz?need=supplement,override,supplement").Text; got != "supplement is missing\n" {
			t.Errorf("got %q", got)
		}
	})
}

func TestARegistrys404ProvesNothingWhileALayerCouldNameAnother(t *testing.T) {
	for _, c := range []struct {
		options    redirector.Options
		path, want string
	}{
		{lacking(matcher.Override, registry.DNS), "/domain/a.com", "data-not-loaded"},
		{lacking(matcher.Supplement, registry.DNS), "/domain/a.uk.com", "data-not-loaded"},
		{lacking(matcher.Override, registry.DNS), "/domain/com", ""},
		{lacking(matcher.Override, registry.DNS), "/ip/1.0.0.1", ""},
		{lacking(matcher.RIRStats, registry.IPv4), "/ip/1.0.0.1", ""},
		{lacking(matcher.Supplement, registry.IPv4), "/ip/1.0.0.1", "data-not-loaded"},
		{transferred(lacking(matcher.Supplement, registry.IPv4)), "/ip/1.0.0.1", ""},
		{transferred(lacking(matcher.Override, registry.IPv4)), "/ip/1.0.0.1", "data-not-loaded"},
	} {
		got := "not relayed"
		c.options.Relay = func(_ http.ResponseWriter, r *http.Request, _ string) redirector.Outcome {
			if got = ""; query.TargetFrom(r.Context()).InsteadOf404 != nil {
				got = query.TargetFrom(r.Context()).InsteadOf404.Reason.String()
			}
			return redirector.Outcome{}
		}
		testkit.Must(redirector.New(c.options)).ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/relay"+c.path, nil))
		if got != c.want {
			t.Errorf("%s: got %q, want %q", c.path, got, c.want)
		}
	}
}

// transferred gives 1.0.0.0/24 to another RIR, by the statistics.
func transferred(o redirector.Options) redirector.Options {
	table := matcher.New(testLayers, []matcher.Holding{{
		Kind: registry.IPv4, Spans: []registry.Span{testkit.Must(registry.ParsePrefix("1.0.0.0/24")).Span()},
		Service: registry.NewService(testkit.Must(registry.ParseBaseURL("https://holder.example/"))),
	}})
	o.Table = func() *matcher.Table { return table }
	return o
}
