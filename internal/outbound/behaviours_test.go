package outbound_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/outbound/probe"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/outbound/relay"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/testkit"
)

const record = `{"objectClassName": "domain", "ldhName": "known.zz"}`

var reply = testkit.Respond

// via redirects once, and then behaves as next.
func via(next http.HandlerFunc) http.HandlerFunc { return viaPath("/help", next) }

func viaPath(target string, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.URL.RequestURI() != target {
			http.Redirect(w, r, target, http.StatusFound)
			return
		}
		next(w, r)
	}
}

// resetAfter sends an answer from its status on, and then resets the connection.
func resetAfter(answer string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		_, _ = io.WriteString(conn, "HTTP/1.1 "+answer)
		time.Sleep(50 * time.Millisecond) // on some systems a reset destroys what has not been read
		_ = conn.(*net.TCPConn).SetLinger(0)
		_ = conn.Close()
	}
}

// behaviours are ways in which registries, and what stands before them, are reported to answer a lookup.
var behaviours = []struct {
	name    string
	handler http.HandlerFunc
	relay   string // the status, then any reason and Retry-After
	probe   string // for a registered name
	cause   string // which both give
}{
	{"a record", reply(200, record), "200", "always-found", ""},
	{"a record after a byte-order mark", reply(200, "\uFEFF"+record), "200", "always-found", ""},
	{"only a class", reply(200, `{"objectClassName": "ip network"}`), "200", "always-found", ""},
	{"only a name", reply(200, `{"ldhName": "known.zz"}`), "200", "always-found", ""},
	{"only a Unicode name", reply(200, `{"unicodeName": "bücher.zz"}`), "200", "always-found", ""},
	{"only a range of addresses", reply(200, `{"startAddress": "192.0.2.0", "endAddress": "192.0.2.255"}`), "200", "always-found", ""},
	{"only a range of AS numbers", reply(200, `{"startAutnum": 64496, "endAutnum": 64511}`), "200", "always-found", ""},
	{"a record that ends in a reset", resetAfter("200 OK\r\n\r\n" + record), "200", "always-found", ""},
	{"only a handle, as a number", reply(200, `{"handle": 17}`), "200", "always-found", ""},
	{"a record with an unset error code", reply(200, `{"handle": "A", "errorCode": 0}`), "200", "always-found", ""},
	{"a record with odd members", reply(200, `{"handle": "A", "ldhName": [], "rdapConformance": 1}`), "200", "always-found", ""},
	{"a record elsewhere", via(reply(200, record)), "200", "always-found", ""},
	{"a record and a pause", reply(200, record, "Retry-After", "30"), "200 30", "unreachable", ""},

	{"an empty object", reply(200, "{}"), "502 upstream-failed", "not-rdap", "200 with no RDAP record"},
	{"empty members", reply(200, `{"objectClassName": "", "ldhName": null, "handle": " "}`), "502 upstream-failed", "not-rdap", "no RDAP record"},
	{"a name only in a nested object", reply(200, `{"entities": [{"handle": "A"}]}`), "502 upstream-failed", "not-rdap", "no RDAP record"},
	{"a search's results", reply(200, `{"domainSearchResults": []}`), "502 upstream-failed", "not-rdap", "no RDAP record"},
	{"a help page", via(reply(200, `{"rdapConformance": ["rdap_level_0"], "notices": []}`)), "502 upstream-failed", "not-rdap", "no RDAP record"},
	{"a help page with a class", reply(200, `{"objectClassName": "Help"}`), "502 upstream-failed", "not-rdap", "no RDAP record"},
	{"an error with a class", reply(200, `{"objectClassName": "error"}`), "502 upstream-failed", "not-rdap", "no RDAP record"},
	{"an error under 200", reply(200, `{"errorCode": 500}`), "502 upstream-failed", "not-rdap", "200 with an error body"},
	{"a record that says it is not found", reply(200, `{"errorCode": 404, "handle": "A"}`), "502 upstream-failed", "not-rdap", "200 with an error body"},
	{"an error that repeats the name", reply(200, `{"errorCode": "400", "ldhName": "a.zz"}`), "502 upstream-failed", "not-rdap", "error body"},
	{"a web page", reply(200, "<html>"), "502 upstream-failed", "not-rdap", "not JSON"},
	{"an array", reply(200, "["+record+"]"), "502 upstream-failed", "not-rdap", "not JSON"},
	{"half a record", reply(200, record[:40]), "502 upstream-failed", "not-rdap", "not JSON"},
	{"nothing", reply(200, ""), "502 upstream-failed", "not-rdap", "not JSON"},
	{"no content", reply(204, ""), "502 upstream-failed", "not-rdap", "answered 204"},
	{"too much", reply(200, record+strings.Repeat(" ", 8<<20)), "502 upstream-failed", "not-rdap", "over 8 MiB"},
	{"a promise of too much", reply(200, "", "Content-Length", "8388609"), "502 upstream-failed", "not-rdap", "over 8 MiB"},
	{"a loop", testkit.Reply(302, "Location", "/again"), "502 upstream-failed", "not-rdap", "in a loop"},
	{"a redirect to nowhere", testkit.Reply(302), "502 upstream-failed", "not-rdap", "no http or https URL"},

	{"an empty 404", reply(404, "\uFEFF\r\n"), "404", "not-found", ""},
	{"an RDAP 404", reply(404, `{"errorCode": 404}`), "404", "not-found", ""},
	{"a code in a string", reply(404, "\uFEFF"+`{"errorCode": "404"}`), "404", "not-found", ""},
	{"a 404 with no code", reply(404, `{"rdapConformance": ["rdap_level_0"], "title": "theirs"}`), "404", "not-found", ""},
	{"a 404 under 200", reply(200, `{"errorCode": 404}`), "404", "not-found", ""},
	{"a 404 that ends in a reset", resetAfter("404 Not Found\r\n\r\n"), "404", "not-found", ""},
	{"an empty 404 at another base URL", viaPath("/v2/domain/OTHER.zz", reply(404, "")), "404", "not-found", ""},
	{"an empty 404 for a prefix", viaPath("/rdap/ip/192.0.2.0/24", reply(404, "")), "404", "not-found", ""},
	{"an RDAP 404 at a page", viaPath("/missing.json", reply(404, `{"errorCode": 404}`)), "404", "not-found", ""},
	{"an empty 404 at a page", viaPath("/maintenance.html", reply(404, "")), "502 upstream-failed", "not-rdap", "no RDAP query"},
	{"an empty 404 at the root", viaPath("/?from=/domain/known.zz", reply(404, "")), "502 upstream-failed", "not-rdap", "no RDAP query"},
	{"an empty 404 for help", via(reply(404, "")), "502 upstream-failed", "not-rdap", "no RDAP query"},
	{"an empty 404 with no value", viaPath("/ip/blocked", reply(404, "")), "502 upstream-failed", "not-rdap", "no RDAP query"},
	{"an empty 404 with a pause", reply(404, "", "Retry-After", "30"), "502 upstream-failed 30", "unreachable", "tried again later"},
	{"an empty 404 with a pause of nothing", reply(404, "", "Retry-After", "0"), "502 upstream-failed", "unreachable", "tried again later"},
	{"a 404 whose stated body is cut", resetAfter("404 Not Found\r\nContent-Length: 9\r\n\r\n"), "502 upstream-failed", "unreachable", ""},
	{"a 404 whose chunks are cut", resetAfter("404 Not Found\r\nTransfer-Encoding: chunked\r\n\r\n"), "502 upstream-failed", "unreachable", ""},
	{"a 404 whose packed body is cut", resetAfter("404 Not Found\r\nContent-Encoding: gzip\r\nContent-Length: 9\r\n\r\n"), "502 upstream-failed", "unreachable", ""},
	{"half an error and a reset", resetAfter("404 Not Found\r\n\r\n{"), "502 upstream-failed", "not-rdap", "not JSON"},
	{"a whole record under 404", reply(404, `{"rdapConformance": [], "handle": "A"}`), "502 upstream-failed", "not-rdap", "404 with no RDAP error"},
	{"a web server's 404", reply(404, "<html>"), "502 upstream-failed", "not-rdap", "404 with a body that is not JSON"},
	{"a gateway's 404", reply(404, `{"message": "no route"}`), "502 upstream-failed", "not-rdap", "404 with no RDAP error"},
	{"a framework's 404", reply(404, `{"status": 404, "path": "/a"}`), "502 upstream-failed", "not-rdap", "404 with no RDAP error"},
	{"another error under 404", reply(404, `{"errorCode": 500, "rdapConformance": []}`), "502 upstream-failed", "not-rdap", "404 with no RDAP error"},
	{"a record under 404", reply(404, record), "502 upstream-failed", "not-rdap", "404 with no RDAP error"},

	{"a 429", reply(429, "<html>", "Retry-After", "3600"), "429 3600", "unreachable", "429"},
	{"a bare 429", reply(429, ""), "429 60", "unreachable", "429"},
	{"a 429 that asks for no wait", reply(429, "", "Retry-After", "0"), "429 60", "unreachable", "429"},
	{"a 429 with a date", reply(429, "", "Date", "Mon, 01 Jan 2024 00:00:00 GMT", "Retry-After", "Mon, 01 Jan 2024 00:05:00 GMT"), "429 300", "unreachable", "429"},
	{"a limit under 200", reply(200, `{"errorCode": 429}`), "429 60", "unreachable", "429"},
	{"a limit under 404", reply(404, `{"errorCode": "429"}`), "429 60", "unreachable", "429"},
	{"a limit under 503", reply(503, `{"errorCode": 429}`), "429 60", "unreachable", "429"},
	{"a 400", reply(400, `{"errorCode": 404}`), "400", "not-rdap", ""},
	{"a 403 page", reply(403, "<html>"), "403", "not-rdap", "answered 403"},
	{"a 422", reply(422, ""), "422", "not-rdap", "answered 422"},
	{"a 421", reply(421, `{"errorCode": 421}`), "502 upstream-failed", "unreachable", "answered 421"},
	{"an RDAP 501", reply(501, `{"errorCode": 501}`), "501", "unreachable", "501"},
	{"a web server's 501", reply(501, "<html>"), "502 upstream-failed", "unreachable", "answered 501"},
	{"a 404 under 501", reply(501, `{"errorCode": 404}`), "502 upstream-failed", "unreachable", "answered 501"},
	{"a 500", reply(500, record), "502 upstream-failed", "unreachable", "answered 500"},
	{"a 503 with a pause", reply(503, "", "Retry-After", "120"), "502 upstream-failed 120", "unreachable", "answered 503"},
	{"a proxy's 407", reply(407, ""), "502 upstream-failed", "unreachable", "answered 407"},
	{"a cut body", reply(200, "{}", "Content-Length", "9"), "502 upstream-failed", "unreachable", "unexpected EOF"},
	{"a dropped request", testkit.Drop, "502 upstream-failed", "unreachable", "dropped the request"},
	{"another protocol", func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		defer func() { _ = conn.Close() }()
		_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
		_, _ = io.Copy(io.Discard, conn)
	}, "502 upstream-failed", "not-rdap", "answered 101"},
	{"silence", testkit.Hang, "504 upstream-timeout", "unreachable", "no whole answer within 2s"},
}

func newRelay() *relay.Relay {
	return &relay.Relay{Records: records.New(records.Options{TTL: time.Minute, Wait: time.Minute, Timeout: 2 * time.Second, Allow: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}})}
}

func ask(r *relay.Relay, location string, known query.Target) (verdict string, w *httptest.ResponseRecorder) {
	w = httptest.NewRecorder()
	r.Serve(w, httptest.NewRequestWithContext(known.Into(context.Background()), http.MethodGet, "/", nil), location)
	return strings.Join(strings.Fields(fmt.Sprintln(w.Code, w.Header().Get("Redirector-Reason"), w.Header().Get("Retry-After"))), " "), w
}

func runProbe(baseURL string, count int) []probe.Result {
	targets := slices.Repeat([]probe.Target{{Zone: "zz", Name: "known.zz", BaseURL: baseURL + "/"}}, count)
	return probe.Run(context.Background(), targets, probe.Options{Timeout: 2 * time.Second, Progress: func(int) {}})
}

func counted(t *testing.T, handler http.HandlerFunc) (baseURL string, requests *atomic.Int64) {
	requests = new(atomic.Int64)
	mock := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		handler(w, r)
	}))
	t.Cleanup(mock.Close)
	return mock.URL, requests
}

func TestTheRelayJudgesEachBehaviour(t *testing.T) {
	t.Parallel()
	for _, b := range behaviours {
		t.Run(b.name, func(t *testing.T) {
			t.Parallel()
			base, _ := counted(t, b.handler)
			got, w := ask(newRelay(), base+"/domain/known.zz", query.Target{})
			if got != b.relay || !json.Valid(w.Body.Bytes()) {
				t.Errorf("got %s, want %s: %.200s", got, b.relay, w.Body)
			}
			testkit.WantText(t, w.Body.String(), b.cause)
			if w.Code == http.StatusBadGateway {
				testkit.WantText(t, w.Body.String()+w.Header().Get("Cache-Control"), strings.TrimPrefix(base, "http://")+" failed", "may be registered", "no-store")
			}
			if stored := strings.Contains(w.Header().Get("Cache-Status"), "stored"); stored != (w.Code == 200 || w.Code == 404) {
				t.Errorf("Cache-Status: %s", w.Header().Get("Cache-Status"))
			}
		})
	}
}

func TestProbeJudgesEachBehaviour(t *testing.T) {
	t.Parallel()
	for _, b := range behaviours {
		t.Run(b.name, func(t *testing.T) {
			t.Parallel()
			base, _ := counted(t, b.handler)
			if got := runProbe(base, 1)[0]; got.Verdict != b.probe || !strings.Contains(got.Detail, b.cause) {
				t.Errorf("got %+v, want %s: %s", got, b.probe, b.cause)
			}

			// A server is ok exactly if the relay would pass on its answer for a free name.
			base, _ = counted(t, func(w http.ResponseWriter, r *http.Request) {
				if path.Base(r.URL.Path) == "known.zz" {
					reply(200, record)(w, r)
				} else {
					b.handler(w, r)
				}
			})
			if got := runProbe(base, 1)[0]; (got.Verdict == probe.OK) != (b.relay == "404") {
				t.Errorf("for a free name: got %+v, and the relay gives %s", got, b.relay)
			}
		})
	}
}

func TestSearchesMayFindNothing(t *testing.T) {
	for _, c := range []struct {
		status     int
		body, want string
	}{
		{200, `{"domainSearchResults": []}`, "200"},
		{200, `{"entitySearchResults": [{"handle": "A"}]}`, "200"},
		{200, `{"rdapConformance": ["rdap_level_0"], "domainSearchResults": null}`, "200"},
		{200, record, "200"}, // rdap-up gives one object
		{404, `{"ipSearchResults": []}`, "404"},
		{200, `{"errorCode": 404, "domainSearchResults": [{}]}`, "502 upstream-failed"},
		{200, `{"message": "no route"}`, "502 upstream-failed"},
		{200, `{"rdapConformance": [], "errorCode": 501}`, "502 upstream-failed"},
		{404, `{"message": "no route"}`, "502 upstream-failed"},
	} {
		base, _ := counted(t, reply(c.status, c.body))
		if got, _ := ask(newRelay(), base, query.Target{Search: true}); got != c.want {
			t.Errorf("%d %s: got %s, want %s", c.status, c.body, got, c.want)
		}
	}
}

func TestAnExtensionsEmpty404AfterARedirect(t *testing.T) {
	for target, want := range map[string]string{"/v2/rpki1_roa/x": "404", "/v2/x": "502 upstream-failed"} {
		base, _ := counted(t, viaPath(target, reply(404, "")))
		if got, _ := ask(newRelay(), base+"/rpki1_roa/x", query.Target{}); got != want {
			t.Errorf("%s: got %s", target, got)
		}
	}
}

func TestAHelpPageIsNoSearchResult(t *testing.T) {
	for body, want := range map[string]string{`{"rdapConformance": []}`: "502 upstream-failed", `{"domainSearchResults": []}`: "200"} {
		base, _ := counted(t, via(reply(200, body)))
		if got, _ := ask(newRelay(), base, query.Target{Search: true}); got != want {
			t.Errorf("%s after a redirect: got %s", body, got)
		}
	}
}

func TestBothStopWhenTheyAreTold(t *testing.T) {
	for name, c := range map[string]struct {
		handler           http.HandlerFunc
		lookups, searches int64 // that reach the registry, of 20
	}{
		"429":         {reply(429, "", "Retry-After", "0"), 1, 1},
		"Retry-After": {reply(503, "", "Retry-After", "120"), 1, 1},
		"403":         {reply(403, "<html>"), 5, 20},
		"422":         {reply(422, ""), 5, 20},
		"503":         {reply(503, ""), 5, 20},
		"dropped":     {testkit.Drop, 5, 20},
		"500":         {reply(500, ""), 20, 20},
	} {
		base, requests := counted(t, c.handler)
		for search, want := range map[bool]int64{false: c.lookups, true: c.searches} {
			r := newRelay()
			for range 20 {
				ask(r, base, query.Target{Search: search})
			}
			if got := requests.Swap(0); got != want {
				t.Errorf("%s, search %v: the relay sent %d requests, want %d", name, search, got, want)
			}
		}
		last := runProbe(base, 20)[19]
		cause := map[int64]string{1: "not asked: it has asked for a pause; try again in", 5: "not asked: we have paused it", 20: "it answered 500"}[c.lookups]
		if got := requests.Load(); got != c.lookups || !strings.HasPrefix(last.Detail, cause) {
			t.Errorf("%s: probe sent %d requests, want %d, and said %+v", name, got, c.lookups, last)
		}
	}
}

func TestRealAnswersComeBackUnchanged(t *testing.T) {
	t.Parallel()
	count := 0
	for line := range strings.Lines(testkit.Read(testkit.RealData(t, "answers.jsonl"))) {
		var saved struct {
			Server, Query, Type, Body string
			Status                    int
		}
		if err := json.Unmarshal([]byte(line), &saved); err != nil {
			t.Fatal(err)
		}
		mock := httptest.NewServer(reply(saved.Status, saved.Body, "Content-Type", saved.Type))
		_, w := ask(newRelay(), mock.URL+"/"+saved.Query, query.Target{Search: strings.Contains(saved.Query, "?")})
		mock.Close()
		if w.Code != saved.Status || w.Body.String() != saved.Body {
			t.Errorf("%s, %s: got %d, want %d: %.300s", saved.Server, saved.Query, w.Code, saved.Status, w.Body)
		}
		count++
	}
	if count < 150 {
		t.Errorf("only %d answers", count)
	}
}
