package redirector_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

func TestOwnSpace(t *testing.T) {
	o := options(testLayers...)
	for own := range strings.FieldsSeq("https://special.example https://ar.example/registry https://org.example/rdap http://root.example") {
		o.PublicURLs = append(o.PublicURLs, testkit.Must(registry.ParseBaseURL(own)))
	}
	o.MatchScheme = true
	o.Relay = func(http.ResponseWriter, *http.Request, string) redirector.Outcome { panic("nothing is fetched") }
	expect(t, o, `
		/domain/a.special.com        421 own-space
		/relay/domain/a.special.com  421 own-space
		/domains?name=a*.special.com 421 own-space
		/ip/3.0.0.1                  421 own-space
		/domain/com                  421 own-space
		/domain/a.com                302 https://gtld.example/v1/domain/a.com`)

	o.MatchScheme = false
	r := testkit.Must(redirector.New(o))
	testkit.WantText(t, fmt.Sprint(r.Explain("a.special.com", true)), "421", "own-space", `the entry "special.com"`, "may well be registered")
	testkit.WantText(t, fmt.Sprint(r.Explain("a.org", true)), "https://mirror.example/org/domain/a.org", "NOT https://org.example")
}

func TestRedirectsForNumbersAreBriefWhileProvisional(t *testing.T) {
	for provisional, want := range map[bool]string{false: "max-age=3600", true: "max-age=60"} {
		o := options(testLayers...)
		o.MaxAge, o.NumbersProvisional = time.Hour, func() bool { return provisional }
		over(t, o, func(t *testing.T, c testkit.Client) {
			for target := range strings.FieldsSeq("/ip/1.0.0.1 /ip/2a00::1 /autnum/1 /domain/1.in-addr.arpa") {
				wantHeaders(t, c.Get(t, target), "Cache-Control: public, "+want)
			}
			for target := range strings.FieldsSeq("/domain/a.com /entity/A-RIPE") {
				wantHeaders(t, c.Get(t, target), "Cache-Control: public, max-age=3600")
			}
		})
	}
}
