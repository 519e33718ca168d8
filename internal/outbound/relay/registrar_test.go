package relay_test

import (
	"fmt"
	"net/http"
	"path"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/testkit"
)

const (
	related   = "/relay/redirects0_ref/related/domain/"
	available = "The registry's record can still be had at /relay/domain/"
)

// linking is a registry whose record for a name links to that name under a base URL. HOST stands for its own.
func linking(baseURL string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		href := strings.Replace(baseURL, "HOST", r.Host, 1) + "/domain/" + path.Base(r.URL.Path)
		fmt.Fprintf(w, `{"ldhName": %q, "handle": "registry's", "links": [{"rel": "related", "type": "application/rdap+json", "href": %q}]}`, path.Base(r.URL.Path), href)
	}
}

func recordOf(name string) http.HandlerFunc { return reply(200, `{"ldhName": "`+name+`"}`) }

func TestTheRegistrarsRecord(t *testing.T) {
	t.Parallel()
	var reached atomic.Int64
	hidden := serveMock(t, "127.0.0.2:0", false, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached.Add(1) }))
	registrar := serveMock(t, "127.0.0.1:0", false, byName(map[string]http.HandlerFunc{
		"a": recordOf("A.COM"), "onward": linking(hidden.URL), "moved": testkit.Reply(302, "Location", "new.com"), "new": recordOf("moved.com"),
		"other": recordOf("parked.com"), "nameless": reply(200, record),
		"lost": reply(404, `{"errorCode": 404}`), "gone": reply(410, `{"errorCode": 404}`), "page": reply(200, "<html>"), "silent": testkit.Hang,
		"limited": reply(429, `{"errorCode": 429}`, "Retry-After", "600"),
	}))
	registry := map[string]http.HandlerFunc{
		"thick": reply(200, record), "own": linking("http://HOST"), "free": reply(404, `{"errorCode": 404, "theirs": 1}`), "down": reply(500, ""),
		"inside": linking(hidden.URL), "odd": linking("ftp://HOST/files"),
	}
	for name := range strings.FieldsSeq("a other nameless onward moved lost gone page silent limited") {
		registry[name] = linking(registrar.URL)
	}
	over(t, records.Options{TTL: time.Minute, Timeout: time.Second}, false, byName(registry), func(f *fixture) {
		want := func(name, verdict string, phrases ...string) {
			f.Helper()
			f.wantAt(related+name+".com", verdict, phrases...)
		}
		want("a", "200", "A.COM", "Redirector-Upstream: "+registrar.URL+"/domain/a.com\r", "fwd=uri-miss")
		want("a", "200", "A.COM", "hit; ttl=")
		f.want("a.com", "200", "registry's", "hit; ttl=")
		f.wantRequests(1)
		want("onward", "200", "Redirector-Upstream: "+registrar.URL+"/domain/onward.com\r")
		want("moved", "200", "Redirector-Upstream: "+registrar.URL+"/domain/new.com\r")
		want("other", "502 upstream-failed", "parked.com", "not with that of other.com", available)
		want("nameless", "502 upstream-failed", "names no domain", available)
		want("thick", "200", record, "Redirector-Upstream: "+f.mock.URL)
		want("own", "200", "registry's", "fwd=uri-miss")
		want("free", "404", "theirs")
		want("down", "502 upstream-failed", "may be registered", "NOT "+available)
		for range 2 { // the second is from the cache
			want("lost", "502 upstream-failed", "it answered 404", available+"lost.com", "no-store", `"errorCode":502`)
		}
		want("gone", "502 upstream-failed", "it answered 410", available)
		want("page", "502 upstream-failed", "not JSON", available)
		want("inside", "502 upstream-failed", "its address is not public", available)
		want("odd", "502 upstream-failed", "link to the registrar was not followed", available)
		want("silent", "504 upstream-timeout", available)
		want("limited", "429 rate-limited", "Retry-After: 600\r", available)
		want("page", "429 rate-limited", "asked for a pause", available)
		f.Expect(f.T, `
			/relay/redirects0_ref/RELATED/Domain/A.com/         200
			/relay/redirects0_ref/related/domain/a..com         400 malformed-query
			/relay/redirects0_ref/related/domain/a.eu           501 no-known-server
			/relay/redirects0_ref/related/nameserver/ns.a.com   501 unsupported-query
			/relay/redirects0_ref/other/domain/a.com            501 unsupported-query
			/redirects0_ref/related/domain/a.com                501 unsupported-query`)
	})
	if reached.Load() > 0 {
		t.Errorf("%d requests got past the guard", reached.Load())
	}
}

func TestARegistrarIsPaced(t *testing.T) {
	registrar := serveMock(t, "127.0.0.1:0", false, recordOf("a.com"))
	rates := pacer.Rates{ByHost: map[string]float64{registrar.Listener.Addr().String(): 0.01}}
	over(t, records.Options{Pacing: pacer.Options{Rates: rates}}, false, linking(registrar.URL), func(f *fixture) {
		f.Expect(f.T, strings.Repeat(related+"a.com 200\n", 4)+related+"a.com 429 rate-limited")
	})
}

func TestASecondRequestToTheSameHostNeedsNoTurn(t *testing.T) {
	for target, first := range map[string]http.HandlerFunc{"/relay/domain/": testkit.Reply(302, "Location", "/second/domain/a.com"), related: linking("http://HOST/second")} {
		over(t, records.Options{Pacing: pacer.Options{Rates: pacer.Rates{Default: 0.01}}}, false, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/domain/a.com" {
				first(w, r)
			} else {
				recordOf("a.com")(w, r)
			}
		}, func(f *fixture) {
			f.Expect(f.T, strings.Repeat("/relay/domain/b.com 200\n", 3))
			f.wantAt(target+"a.com", "200", "/second/domain/a.com\r")
			f.want("b.com", "429 rate-limited")
		})
	}
}
