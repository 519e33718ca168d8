package relay_test

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"path"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/outbound/relay"
	"rdap-redirector/internal/server"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

const record = "{ \"objectClassName\" : \"domain\",\r\n\"x\": \"é\\u00e9\" }"

// fixture is a relay on one listener, before a mock that is the registry of .com. .net has one that always answers.
type fixture struct {
	*testing.T
	testkit.Client
	mock     *httptest.Server
	requests atomic.Int64
	skew     atomic.Int64 // of the clock by which records age
	answered testkit.Log  // the outcomes so far
}

func (f *fixture) observe(_, outcome, cache string) {
	fmt.Fprintf(&f.answered, "%s/%s ", outcome, cache)
}

func serveMock(t *testing.T, address string, secure bool, handler http.Handler) *httptest.Server {
	t.Helper()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		testkit.Skip(t, err.Error())
	}
	mock := &httptest.Server{Listener: listener, Config: &http.Server{Handler: handler}}
	if secure {
		chain, key := testkit.KeyPair("mock")
		mock.TLS, mock.EnableHTTP2 = &tls.Config{Certificates: []tls.Certificate{testkit.Must(tls.X509KeyPair([]byte(chain), []byte(key)))}}, true
		mock.StartTLS()
	} else {
		mock.Start()
	}
	t.Cleanup(func() { mock.CloseClientConnections(); mock.Close() })
	return mock
}

// over runs a test over every listener, each time with a new relay. Only 127.0.0.1 is allowed, unless options say otherwise.
func over(t *testing.T, options records.Options, secure bool, handler http.HandlerFunc, test func(*fixture)) {
	t.Helper()
	for i, c := range testkit.Clients("", "") {
		t.Run(c.Name, func(t *testing.T) {
			f, o := &fixture{T: t}, options
			f.mock = serveMock(t, "127.0.0.1:0", secure, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				f.requests.Add(1)
				handler(w, r)
			}))
			file := testkit.Must(registry.ParseLocal(registry.DNS, fmt.Appendf(nil, `{"com": %[1]q, "uk": %[1]q, "eu.com": %[1]q, "net": %q, "org": %q}`, f.mock.URL,
				serveMock(t, "127.0.0.1:0", false, testkit.File(record)).URL, strings.Replace(f.mock.URL, "127.0.0.1", "localhost", 1))))
			table := matcher.New([]matcher.Layer{{Source: matcher.IANA, File: file}}, nil)
			if o.Allow == nil {
				o.Allow = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
			}
			o.Wait = cmp.Or(o.Wait, 8*time.Second)
			o.TLS, o.Now = testkit.TLSConfig(), func() time.Time { return time.Now().Add(time.Duration(f.skew.Load())) }
			app := testkit.Must(redirector.New(redirector.Options{Table: func() *matcher.Table { return table }, Relay: (&relay.Relay{Records: records.New(o), Observe: f.observe}).Serve}))
			f.Client = testkit.Serve(t, app, server.Options{})[i]
			defer f.Transport.CloseIdleConnections()
			test(f)
		})
	}
}

// want checks a lookup's verdict, and phrases in its headers and body.
func (f *fixture) want(name, verdict string, phrases ...string) testkit.Answer {
	f.Helper()
	return f.wantAt("/relay/domain/"+name, verdict, phrases...)
}

func (f *fixture) wantAt(target, verdict string, phrases ...string) testkit.Answer {
	f.Helper()
	answer := f.Get(f.T, target)
	var text strings.Builder
	_ = answer.Header.Write(&text)
	if answer.Verdict() != verdict {
		f.Errorf("%s: got %s, want %s: %.300s", target, answer.Verdict(), verdict, answer.Text)
	}
	testkit.WantText(f.T, target+"\n"+text.String()+answer.Text, phrases...)
	return answer
}

func (f *fixture) wantRequests(n int64) {
	f.Helper()
	if got := f.requests.Load(); got != n {
		f.Errorf("the registry got %d requests, want %d", got, n)
	}
}

// byName picks a handler by the first label of the name that is asked for.
func byName(handlers map[string]http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		label, _, _ := strings.Cut(path.Base(r.URL.Path), ".")
		handlers[label](w, r)
	}
}

var reply = testkit.Respond

func TestOnlyTheRecordPasses(t *testing.T) {
	var got atomic.Value
	large := record + strings.Repeat(" ", 8<<20-len(record))
	over(t, records.Options{TTL: time.Minute, UserAgent: "ours"}, true, byName(map[string]http.HandlerFunc{
		"a": func(w http.ResponseWriter, r *http.Request) {
			got.Store(fmt.Sprint(r.URL, r.Header))
			reply(200, record, "Content-Type", "text/html", "Set-Cookie", "theirs=1", "X-Theirs", "1", "Access-Control-Allow-Origin", "https://theirs.example")(w, r)
		},
		"moved": testkit.Reply(http.StatusMovedPermanently, "Location", "a.com?q=é #x"),
		"large": reply(200, large, "Age", "700"),
	}), func(f *fixture) {
		answer := f.Get(f.T, "/relay/domain/A.com?token=secret", "Cookie: secret=1", "Authorization: secret", "X-Forwarded-For: 192.0.2.1", "User-Agent: secret")
		if want := "/domain/a.com map[Accept:[application/rdap+json, application/json;q=0.9] Accept-Encoding:[gzip] User-Agent:[ours]]"; got.Load() != want || answer.Text != record {
			f.Errorf("the registry got %s, and the client %q", got.Load(), answer.Text)
		}
		testkit.WantText(f.T, answer.Header.Get("Cache-Status"), "fwd=uri-miss; stored")
		f.want("a.com", "200", "Content-Type: application/rdap+json", "Origin: *", "nosniff", "Redirector-Upstream: "+f.mock.URL+"/domain/a.com\r",
			"Age: ", "Cache-Status: rdap-redirector; hit; ttl=", "Redirector-Upstream, Retry-After, Age, Cache-Status", "NOT heirs")
		f.want("moved.com", "200", "Redirector-Upstream: "+f.mock.URL+"/domain/a.com?q=%C3%A9%20\r")
		if head := f.Do(f.T, http.MethodHead, "/relay/domain/large.com"); head.ContentLength != 8<<20 || f.want("large.com", "200", "Age: 7").Text != large {
			f.Errorf("the large record differs; HEAD says %d bytes", head.ContentLength)
		}
		f.Expect(f.T, "/domain/a.com 302 "+f.mock.URL+"/domain/a.com")
		f.wantRequests(5) // the large one is not cached
	})
}

func TestOnlyARegistrySaysNotFound(t *testing.T) {
	hop := func(w http.ResponseWriter, r *http.Request) {
		if left := testkit.Must(strconv.Atoi(r.URL.RawQuery)); left > 0 {
			http.Redirect(w, r, fmt.Sprint("hop.com?", left-1), http.StatusFound)
		} else {
			_, _ = io.WriteString(w, record)
		}
	}
	over(t, records.Options{TTL: time.Minute}, false, byName(map[string]http.HandlerFunc{
		"uk": reply(404, ""), "domains": reply(200, `{"domainSearchResults": []}`),
		"free": reply(404, `{"errorCode": 404, "theirs": 1}`), "empty": reply(404, ""), "forbidden": reply(403, "<html>"),
		"hop": hop, "five": testkit.Reply(307, "Location", "hop.com?4"), "six": testkit.Reply(308, "Location", "hop.com?5"),
	}), func(f *fixture) {
		f.want("free.com", "404", `"theirs"`)
		f.want("empty.com", "404", `"errorCode":404`, "registry's own")
		f.want("forbidden.com", "403", `"errorCode":403`, "may be registered", "NOT <html")
		f.want("five.com", "200")
		f.want("a.eu", "501 no-known-server", `"errorCode":501`)
		f.want("a.local", "501 special-use")
		f.want("a..com", "400 malformed-query")
		f.Expect(f.T, "/domain/a.eu 404 no-known-server\n//RELAY//domain/a.eu 501 no-known-server\n/relay/ 400 malformed-query\n/relays/help 400 malformed-query")
		f.want("six.com", "502 upstream-failed", f.mock.Listener.Addr().String()+" failed", "over five hops", "may be registered", "no-store")

		f.want("empty.example.com", "404", "The registered domain is example.com.", "NOT registry's own")
		f.want("free.example.com", "404", `"theirs"`)
		for range 2 { // the second is from the cache
			f.want("empty.ac.uk", "501 no-known-server", "--unlisted-tlds", "may well be registered", `"errorCode":501`, "no-store")
			f.want("free.uk.com", "501 no-known-server", "With --unlisted-tlds this would go to https://rdap.centralnic.com/uk.com/", "NOT theirs")
		}
		f.want("five.uk.com", "200")
		f.want("uk.com", "404")       // its parent does hold it
		f.want("empty.eu.com", "404") // this zone has an entry
		f.Expect(f.T, "/relay/nameserver/empty.a.uk.com 501 no-known-server\n/relay/domain/empty.co.uk 404\n/relay/domains?name=a*.com 200")
		testkit.WantText(f.T, f.Get(f.T, "/relay/help").Text, "RDAP relay", "the registry's own", "NOT never means")
	})
}

func TestTimeout(t *testing.T) {
	t.Parallel()
	over(t, records.Options{Timeout: 300 * time.Millisecond}, false, byName(map[string]http.HandlerFunc{
		"silent": testkit.Hang,
		"slow": func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.WriteString(w, "{")
			_ = http.NewResponseController(w).Flush()
			testkit.Hang(w, r)
		},
	}), func(f *fixture) {
		for _, name := range []string{"silent.com", "slow.com"} {
			f.want(name, "504 upstream-timeout", f.mock.Listener.Addr().String()+" gave no whole answer", "may be registered")
		}
	})
}

func TestWhereItMayGo(t *testing.T) {
	var reached atomic.Int64
	count := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached.Add(1) })
	other, plain := serveMock(t, "127.0.0.2:0", true, count), serveMock(t, "127.0.0.1:0", false, count)
	over(t, records.Options{}, true, byName(map[string]http.HandlerFunc{
		"other":  testkit.Reply(302, "Location", other.URL),
		"mapped": testkit.Reply(302, "Location", strings.Replace(other.URL, "127.0.0.2", "[::ffff:127.0.0.2]", 1)),
		"down":   testkit.Reply(302, "Location", plain.URL),
	}), func(f *fixture) {
		f.want("other.com", "502 upstream-failed", other.Listener.Addr().String()+" failed: its address is not public")
		f.want("mapped.com", "502 upstream-failed", "its address is not public")
		f.want("down.com", "502 upstream-failed", "https down to http")
	})

	// Here 127.0.0.1 is the address that is not allowed, as it is the one that has a name.
	named := strings.Replace(plain.URL, "127.0.0.1", "localhost", 1)
	allowed := serveMock(t, "127.0.0.2:0", false, testkit.Reply(302, "Location", named))
	options := records.Options{Allow: []netip.Prefix{netip.MustParsePrefix("127.0.0.2/32")}}
	over(t, options, false, count, func(f *fixture) {
		f.want("a.com", "502 upstream-failed", "its address is not public")
		f.want("a.org", "502 upstream-failed", "localhost:", "its address is not public")
	})
	w := httptest.NewRecorder()
	(&relay.Relay{Records: records.New(options)}).Serve(w, httptest.NewRequest(http.MethodGet, "/", nil), allowed.URL)
	testkit.WantText(t, w.Body.String(), "localhost:", "its address is not public")
	if reached.Load() > 0 {
		t.Errorf("%d requests got through", reached.Load())
	}
}

func TestCaching(t *testing.T) {
	handlers := map[string]http.HandlerFunc{
		"record": reply(200, record, "Cache-Control", "max-age=9999"), "free": reply(404, ""), "brief": reply(200, record, "Cache-Control", "max-age=130", "Age", "100"),
		"shared": reply(404, "", "Cache-Control", "s-maxage=30"), "secret": reply(200, record, "Cache-Control", "no-store"),
		"private": reply(200, record, "Cache-Control", "Private, max-age=60"), "bad": reply(400, "{}"), "down": reply(500, ""),
		"aged": reply(404, "", "Age", "86400"),
	}
	over(t, records.Options{TTL: 5 * time.Minute}, false, byName(handlers), func(f *fixture) {
		for name, lifetime := range map[string]int64{"record": 300, "free": 60, "brief": 30, "shared": 30, "secret": 0, "private": 0, "bad": 0, "down": 0} {
			var fetches []int64
			for _, step := range []int64{0, max(lifetime-20, 0), 21} {
				f.skew.Add(step * int64(time.Second))
				before := f.requests.Load()
				f.Get(f.T, "/relay/domain/"+name+".com")
				fetches = append(fetches, f.requests.Load()-before)
			}
			if want := map[bool]string{true: "[1 0 1]", false: "[1 1 1]"}[lifetime > 0]; fmt.Sprint(fetches) != want {
				f.Errorf("%s: fetches %v, want %s", name, fetches, want)
			}
		}
		f.want("brief.x.com", "200", "Age: 100\r", "public, max-age=130")
		f.want("aged.com", "404", "Age: 0\r", "public, max-age=60\r")
	})
}

func TestAClientMayAskAgain(t *testing.T) {
	var current atomic.Value
	over(t, records.Options{TTL: time.Minute}, false, func(w http.ResponseWriter, r *http.Request) {
		current.Load().(http.HandlerFunc)(w, r)
	}, func(f *fixture) {
		for _, step := range []struct {
			registry           http.HandlerFunc
			cacheControl, want string
		}{
			{reply(404, ""), "", "404 rdap-redirector; fwd=uri-miss; stored"},
			{reply(200, record), "max-age=60", "404 rdap-redirector; hit"},
			{reply(200, record), "No-Cache", "200 rdap-redirector; fwd=request; stored"},
			{reply(500, ""), "max-age=0", "502 upstream-failed rdap-redirector; detail=upstream-failed"},
			{reply(500, ""), "", "200 rdap-redirector; hit"},
			{reply(404, "", "Cache-Control", "no-store"), "no-cache", "404 rdap-redirector; fwd=request"},
			{reply(429, ""), "", "429 rdap-redirector; fwd=uri-miss"},
			{reply(200, record), "no-cache", "429 rate-limited rdap-redirector; detail=rate-limited"},
		} {
			current.Store(step.registry)
			answer := f.Get(f.T, "/relay/domain/a.com", "Cache-Control: "+step.cacheControl)
			if got, _, _ := strings.Cut(answer.Verdict()+" "+answer.Header.Get("Cache-Status"), "; ttl"); got != step.want {
				f.Errorf("got %s, want %s", got, step.want)
			}
		}
	})
}

// all sends queries at once, and returns a function that waits for their answers.
func (f *fixture) all(count int, name func(int) string) (wait func() map[string]int) {
	var mu sync.Mutex
	var clients sync.WaitGroup
	verdicts := map[string]int{}
	for i := range count {
		clients.Go(func() {
			answer, err := f.Try(http.MethodGet, "/relay/domain/"+name(i), "")
			mu.Lock()
			defer mu.Unlock()
			if err != nil {
				verdicts[err.Error()]++
			} else {
				verdicts[answer.Verdict()]++
			}
		})
	}
	return func() map[string]int { clients.Wait(); return verdicts }
}

func TestEqualQueriesShareAFetch(t *testing.T) {
	t.Parallel()
	slow := func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(300 * time.Millisecond)
		reply(200, record)(w, r)
	}
	over(t, records.Options{TTL: time.Minute}, false, slow, func(f *fixture) {
		if got := f.all(30, func(int) string { return "a.com" })(); got["200"] != 30 || !strings.Contains(f.answered.String(), "record/shared") {
			f.Errorf("got %v, or none shared a fetch", got)
		}
		f.wantRequests(1)
	})
}

func TestPacing(t *testing.T) {
	t.Parallel()
	distinct := func(i int) string { return fmt.Sprint(i, ".com") }
	over(t, records.Options{Pacing: pacer.Options{Rates: pacer.Rates{Default: 0.01}}}, false, reply(200, record), func(f *fixture) {
		if got := fmt.Sprint(f.all(10, distinct)()); got != "map[200:4 429 rate-limited:6]" {
			f.Errorf("got %s", got)
		}
		if wait := f.want("a.com", "429 rate-limited", "may be registered", "--relay-wait").Header.Get("Retry-After"); len(wait) < 2 {
			f.Errorf("Retry-After: %s", wait)
		}
		f.want("a.net", "200")
		f.wantRequests(4)
	})
	over(t, records.Options{Pacing: pacer.Options{Rates: pacer.Rates{Default: 20}}}, false, reply(200, record), func(f *fixture) {
		if got := f.all(10, distinct)(); got["200"] != 10 {
			f.Errorf("those that can wait should: got %v", got)
		}
	})
}

func TestARegistrys429IsObeyed(t *testing.T) {
	t.Parallel()
	over(t, records.Options{TTL: time.Minute}, false, byName(map[string]http.HandlerFunc{
		"a": reply(200, record), "long": reply(429, `{"theirs": 1}`, "Retry-After", "3600"), "short": reply(429, "", "Retry-After", "1"),
	}), func(f *fixture) {
		f.want("short.com", "429", "Retry-After: 1\r")
		f.Await(f.T, "/relay/domain/a.com", "200")
		f.want("long.com", "429", "Retry-After: 3600\r", `"theirs"`)
		f.want("a.b.com", "429 rate-limited", "asked for a pause", "Retry-After: 3")
		f.want("a.com", "200")
		f.want("a.net", "200")
		f.wantRequests(3)
	})
}

func TestASlowRegistryDelaysNoOther(t *testing.T) {
	release := make(chan struct{})
	over(t, records.Options{Timeout: time.Minute}, false, func(w http.ResponseWriter, r *http.Request) {
		<-release
		reply(200, record)(w, r)
	}, func(f *fixture) {
		wait := f.all(40, func(i int) string { return fmt.Sprint(i, ".com") })
		testkit.Eventually(f.T, "the fetches", func() bool { return f.requests.Load() >= 8 })
		f.want("a.net", "200")
		f.wantRequests(8)
		for range 40 {
			release <- struct{}{}
		}
		if got := wait(); got["200"] != 40 {
			f.Errorf("got %v", got)
		}
	})
}

func TestALargeRecordCountsOnce(t *testing.T) {
	over(t, records.Options{TTL: time.Minute}, false, reply(200, record+strings.Repeat(" ", 2<<20-len(record))), func(f *fixture) {
		if got := f.all(40, func(int) string { return "a.com" })(); got["200"] != 40 {
			f.Errorf("got %v", got)
		}
	})
}

func TestSlowReadersCannotPileUpLargeRecords(t *testing.T) {
	over(t, records.Options{}, false, reply(200, record+strings.Repeat(" ", 8<<20-len(record))), func(f *fixture) {
		var stalled []*http.Response
		for i := range 4 {
			stalled = append(stalled, testkit.Must(f.Transport.RoundTrip(testkit.Must(http.NewRequest(http.MethodGet, fmt.Sprint(f.Base, "/relay/domain/", i, ".com"), nil))))) //nolint:bodyclose // below
		}
		f.want("a.com", "429 rate-limited", "Retry-After: 1")
		f.want("a.net", "200")
		for _, response := range stalled {
			_ = response.Body.Close()
		}
		f.Await(f.T, "/relay/domain/a.com", "200")
	})
}
