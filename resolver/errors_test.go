package resolver_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/resolver"
)

func TestResolve(t *testing.T) {
	loaded, empty := open(t, resolver.Options{Source: source}), open(t, resolver.Options{Offline: true})
	if url, err := loaded.Resolve("https://a.org/"); url != "https://org.example/rdap/domain/a.org" || err != nil {
		t.Errorf("got %q, %v", url, err)
	}
	for _, c := range []struct {
		r      *resolver.Resolver
		text   string
		want   error
		phrase string
	}{
		{loaded, "a.eu", resolver.ErrNoServer, "may well be registered"},
		{loaded, "a.de", resolver.ErrNoServer, "add it with Options.Recommended."},
		{loaded, "10.0.0.1", resolver.ErrNoServer, "private use"},
		{empty, "a.museum", resolver.ErrNotLoaded, "can never load: its source is a URL, there is no cached copy, and Options.Offline forbids"},
		{loaded, "a..com", resolver.ErrInvalid, "Write it as in"},
		{loaded, "", resolver.ErrInvalid, "Write it as in"},
		{loaded, "/help", resolver.ErrInvalid, "answers this itself"},
		{loaded, strings.Repeat("a", 5000), resolver.ErrInvalid, "4 KiB"},
	} {
		url, err := c.r.Resolve(c.text)
		for _, kind := range []error{resolver.ErrNoServer, resolver.ErrNotLoaded, resolver.ErrInvalid} {
			if url != "" || errors.Is(err, kind) != errors.Is(c.want, kind) {
				t.Fatalf("%.20s: got %q, %v", c.text, url, err)
			}
		}
		testkit.WantText(t, err.Error(), c.phrase, "NOT --")
	}
}

func TestAResolverCanBeMountedAndGivenATransport(t *testing.T) {
	network := testkit.NewNetwork(t)
	network.Serve("mirror.test", http.FileServer(http.Dir(source)).ServeHTTP)
	r := open(t, resolver.Options{Source: "http://mirror.test/", AllowHTTPSource: true, Transport: &http.Transport{DialContext: network.Dial, DisableKeepAlives: true}, BasePath: "/rdap/"})
	mux, w := http.NewServeMux(), httptest.NewRecorder()
	mux.Handle("/rdap/", r)
	mux.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/rdap/domain/a.org", nil))
	if got := w.Header().Get("Location"); got != "https://org.example/rdap/domain/a.org" {
		t.Errorf("got %d %q", w.Code, got)
	}
}

func TestAnErrorLeavesTheCallersTextAsItIs(t *testing.T) {
	for _, path := range []string{"my --source dir", "--override: a", "use https, or --allow-http-source"} {
		_, err := resolver.Open(t.Context(), resolver.Options{Source: path})
		testkit.WantText(t, err.Error(), "Options.Source: open "+path+": ")
	}
}

func TestABrokenFileAtTheSourceIsNoError(t *testing.T) {
	dir := t.TempDir()
	testkit.Write(t, dir, "dns.json", "{")
	if _, err := open(t, resolver.Options{Source: dir}).Resolve("a.museum"); !errors.Is(err, resolver.ErrNotLoaded) {
		t.Errorf("got %v", err)
	}
}

// watchedTransport counts how often its idle connections are closed.
type watchedTransport struct {
	http.Transport
	closed int
}

func (w *watchedTransport) CloseIdleConnections() { w.closed++ }

func TestTheCallersTransportKeepsItsConnections(t *testing.T) {
	var transport watchedTransport
	if _ = open(t, resolver.Options{Source: source, Transport: &transport}).Close(); transport.closed > 0 {
		t.Error("they were closed")
	}
}
