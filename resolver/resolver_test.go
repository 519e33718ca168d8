package resolver_test

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"runtime/pprof"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/resolver"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var source, stats = testkit.Path("testdata", "source"), testkit.Path("testdata", "delegated")

func open(t *testing.T, options resolver.Options) *resolver.Resolver {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel() // which must not end the refreshing
	r := testkit.Must(resolver.Open(ctx, options))
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func TestRoutesAnswerAsTheBinaryDoes(t *testing.T) {
	override, supplement := testkit.Path("testdata", "override"), testkit.Path("testdata", "supplement")
	for _, c := range []struct {
		options resolver.Options
		flags   []string
	}{
		{resolver.Options{}, nil},
		{resolver.Options{Recommended: true, Offline: true}, []string{"--recommended", "--offline"}},
		{resolver.Options{Recommended: true, RIRStats: []string{}}, []string{"--recommended", "--rir-stats="}},
		{resolver.Options{Recommended: true, RIRStats: []string{"", stats}}, []string{"--recommended", "--rir-stats", stats}},
		{resolver.Options{Override: override, Supplement: supplement}, []string{"--override", override, "--supplement", supplement}},
	} {
		c.options.Source = source
		r, binary := open(t, c.options), testkit.Start(t, c.flags...)
		for target := range strings.FieldsSeq(`/domain/www.a.com /domain/a.de /domain/a.eu /domain/com /domain/a.uk.com /domain/a.xn--bcher-kva.com
			/autnum/174 /ip/193.0.0.1 /entity/A-AP /domains?name=a*.com /domain/a..com /readyz?need=rir-stats /explain?q=www.a.com`) {
			w, want := httptest.NewRecorder(), binary.Plain.Get(t, target)
			r.ServeHTTP(w, httptest.NewRequest(http.MethodGet, target, nil))
			for _, name := range []string{"Location", "Cache-Control", "Redirector-Source", "Redirector-Reason"} {
				if w.Code != want.StatusCode || w.Body.String() != want.Text || w.Header().Get(name) != want.Header.Get(name) {
					t.Errorf("%v, %s: got %d %v, want %d %v", c.flags, target, w.Code, w.Header(), want.StatusCode, want.Header)
				}
			}
		}
		binary.Kill()
	}
}

func serveFiles(t *testing.T) (*testkit.IANA, string) {
	iana := testkit.NewIANA(t)
	iana.Set("delegated", testkit.File(testkit.Read(stats)))
	mock := httptest.NewServer(iana)
	t.Cleanup(mock.Close)
	return iana, mock.URL
}

func TestOpenWaitsForTheFirstDataAndKeepsItFresh(t *testing.T) {
	home, override := t.TempDir(), t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("XDG_CACHE_HOME", home)
	_, url := serveFiles(t)
	r := open(t, resolver.Options{Source: url, RIRStats: []string{url + "/delegated"}, Override: override})
	if got := r.Explain("a.com").Source + " " + r.Explain("AS174").Source; got != "iana rir-stats" {
		t.Errorf("got %s", got)
	}
	testkit.Write(t, override, "dns.json", `{"com": "https://new.example/"}`)
	testkit.Eventually(t, "the override", func() bool { return r.Explain("a.com").Source == "override" })
	if written := testkit.Must(os.ReadDir(home)); len(written) > 0 {
		t.Errorf("with no CacheDir it wrote %v", written)
	}
}

func TestTheCacheServesWhileTheSourceIsDown(t *testing.T) {
	iana, url := serveFiles(t)
	cache := t.TempDir()
	_ = open(t, resolver.Options{Source: url, CacheDir: cache}).Close()
	iana.SetAll(testkit.Reply(http.StatusBadGateway))
	var log testkit.Log
	cached := open(t, resolver.Options{Source: url, CacheDir: cache, Offline: true})
	bare := open(t, resolver.Options{Source: url, Override: url + "/mine/", Logger: slog.New(slog.NewTextHandler(&log, nil))})
	if got := cached.Explain("a.com").Source + " " + bare.Explain("a.com").Source + " " + bare.Explain("a.eu").Reason; got != "iana starter data-not-loaded" {
		t.Errorf("got %s", got)
	}
	testkit.WantText(t, log.String(), "the source is failing", "answering without --override")
}

func TestMistakesAreErrors(t *testing.T) {
	bad := t.TempDir()
	testkit.Write(t, bad, "dns.json", `{"a b": "https://a.example/"}`)
	for phrase, options := range map[string]resolver.Options{
		"Options.Source: ":           {Source: "no-such-directory"},
		"or Options.AllowHTTPSource": {Source: "http://mirror.test/", Offline: true},
		"Options.BasePath: ":         {Source: source, BasePath: "/a b"},
		"line 1":                     {Source: source, Override: bad},
		"Options.RIRStats: ":         {Source: source, RIRStats: []string{"no-such-file"}},
	} {
		if r, err := resolver.Open(t.Context(), options); r != nil || err == nil || !strings.Contains(err.Error(), phrase) || strings.Contains(err.Error(), "--") {
			t.Errorf("%+v: got %v", options, err)
		}
	}
}

func wantNoGoroutine(t *testing.T) {
	t.Helper()
	testkit.Eventually(t, "every goroutine to end", func() bool {
		var stacks strings.Builder
		_ = pprof.Lookup("goroutine").WriteTo(&stacks, 1)
		for _, ours := range []string{"internal/catalog", "rdap-redirector/fetcher", "persistConn", "dialConn", "atomicfile"} {
			if strings.Contains(stacks.String(), ours) {
				return false
			}
		}
		return true
	})
}

func TestNothingIsLeftBehind(t *testing.T) {
	iana, url := serveFiles(t)
	r := open(t, resolver.Options{Source: url, CacheDir: t.TempDir(), RIRStats: []string{url + "/delegated"}})
	_ = r.Close()
	wantNoGoroutine(t)
	if r.Explain("a.com").Source != "iana" {
		t.Error("it no longer answers")
	}

	iana.SetAll(testkit.Hang)
	silent := testkit.Listen() // it never finishes a handshake
	defer silent.Close()
	for _, source := range []string{url, "https://" + silent.Addr().String()} {
		ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
		if _, err := resolver.Open(ctx, resolver.Options{Source: source}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
		cancel()
		wantNoGoroutine(t)
	}
}

func TestItPullsInNoServerAndNoRelay(t *testing.T) {
	imports := string(testkit.Must(exec.Command("go", "list", "-deps", ".").Output()))
	testkit.WantText(t, imports, "rdap-redirector/fetcher", "NOT fasthttp", "NOT prometheus", "NOT pflag", "NOT outbound", "NOT otter")
}
