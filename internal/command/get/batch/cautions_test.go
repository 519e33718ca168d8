package batch_test

import (
	"fmt"
	"net/http"
	"testing"

	"rdap-redirector/internal/command/get/batch"
	"rdap-redirector/internal/command/get/journal"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/testkit"
)

func expiring(registrys, registrars string) http.HandlerFunc {
	return testkit.File(fmt.Sprintf(`{"handle": "A", "events": [{"eventAction": "expiration", "eventDate": %q}, {"eventAction": "registrar expiration", "eventDate": %q}]}`, registrys, registrars))
}

func TestWhatDetailSaysInARunAndInAResumedOne(t *testing.T) {
	const none = "not-found This was a search, and it had no results. That does not show that any name is free."
	const unpaid = "found The registry has renewed this name by itself, so it may be unpaid. Only the registrar's record, which --registrar asks for, has the true expiry."
	for _, c := range []struct {
		path   string
		answer http.HandlerFunc
		want   string
	}{
		{"/domain/a.zz", expiring("2027-12-14", "2027-12-13"), "found "},
		{"/domain/a.zz", expiring("2027-12-14", "2027-12-16"), "found The registrar's expiry, 2027-12-16, differs from the registry's, 2027-12-14."},
		{"/domain/a.zz", testkit.File(`{"handle": "A", "status": ["auto renew period"]}`), unpaid},
		{"/domain/a.zz", testkit.File(`{"handle": "A", "status": ["ok", "autoRenewPeriod"]}`), unpaid},
		{"/domain/a.zz", testkit.File(`{"handle": "A", "status": ["auto renew period"], "events": [{"eventAction": "registrar expiration", "eventDate": "2027-01-01"}]}`), "found "},
		{"/domain/xn--9ca.zz", testkit.File(`{"ldhName": "e.zz"}`), "found This is the record of another name, e.zz, and not that of xn--9ca.zz."},
		{"/nameserver/ns.a.zz", testkit.File(`{"ldhName": "a.zz"}`), "found This is the record of another name, a.zz, and not that of ns.a.zz."},
		{"/domain/xn--9ca.zz", testkit.File(`{"ldhName": "É.ZZ."}`), "found "},
		{"/autnum/1", testkit.File(`{"startAutnum": 1, "name": "a.zz"}`), "found "},
		{"/domain/a.zz", testkit.Respond(404, `{"errorCode": 404, "title": "Reserved", "description": ["Ask us."]}`), `not-found The registry said: "Reserved: Ask us."`},
		{"/domain/a.zz", testkit.Reply(404), "not-found "},
		{"/domain/a.zz", testkit.Respond(400, `{"title": "Bad name"}`), `unknown a failed: it answered 400. It said: "Bad name". Another run is unlikely to help.`},
		{"/domain/a.zz", testkit.Respond(500, `{"title": "Oops"}`), `unknown a failed: it answered 500. It said: "Oops". Another run may help.`},
		{"/domains", testkit.File(`{"domainSearchResults": [{}, {}]}`), "found This was a search, and it had 2 results. See the record that --json prints."},
		{"/domains", testkit.File(`{"domainSearchResults": []}`), none},
		{"/domains", testkit.Reply(404), none},
	} {
		dir := t.TempDir()
		inWorld(t, func(w *world) {
			w.serve("a", always(c.answer))
			for range 2 {
				w.options.Journal = testkit.Must(journal.Open(dir))
				w.run([]*batch.Job{{Path: c.path, Target: query.Target{URL: "http://a" + c.path, Search: c.path == "/domains"}}})
				_ = w.options.Journal.Close()
				for _, outcome := range w.outcomes {
					if got := fmt.Sprint(outcome.Result, " ", outcome.Detail); got != c.want {
						w.Errorf("got %q, want %q", got, c.want)
					}
				}
			}
		})
	}
}
