package web

import (
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/server"
	"rdap-redirector/internal/server/screen"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/redirector"
)

var source = testkit.Path("testdata", "source")

// serve mounts the pages on a redirector for the test source.
func serve(t *testing.T, basePath string) []testkit.Client {
	t.Helper()
	layers := testkit.Must(catalog.Open(t.Context(), fetcher.New(fetcher.Options{}), catalog.Options{Source: source}, testkit.Discard))
	site := &Site{
		Redirector: testkit.Must(redirector.New(redirector.Options{Table: layers.Table, BasePath: basePath})),
		Catalog:    layers, Status: layers.Status, Identify: screen.New(screen.Options{}).Identify,
	}
	site.Mount()
	return testkit.Serve(t, site.Redirector, server.Options{Headers: Headers()})
}

func TestPage(t *testing.T) {
	t.Parallel()
	testkit.Each(t, serve(t, "/rdap"), func(t *testing.T, c testkit.Client) {
		page := c.Get(t, "/rdap?q=a.special.com")
		testkit.WantText(t, page.Header.Get("Content-Security-Policy"), "default-src 'none'", "NOT unsafe", "NOT script")
		testkit.WantText(t, page.Text, `href="https://special.example/domain/a.special.com"`, "curl -L &#39;"+c.Base+"/rdap/domain/a.special.com&#39;",
			`action="./rdap/"`, "2026-05-04", `<td class="ripencc"><a href="?q=193.0.0.0/8"`, "NOT <script", "NOT style=", `NOT ="/`)
		testkit.WantText(t, c.Get(t, "/rdap/").Text, `action="./"`, `href="./assets/style.css"`)
		if cells := strings.Count(page.Text, `/8: `); cells != 2*256 {
			t.Errorf("the map has %d labels", cells)
		}
		testkit.WantText(t, c.Get(t, "/rdap/?q=%22%3E%3Cb%3Ex").Text, "&#34;&gt;&lt;b&gt;x", "NOT <b>")
		testkit.WantText(t, c.Get(t, "/rdap/?q=a.com", "Host: a'$(id)").Text, "NOT $(id)")
		testkit.WantText(t, c.Get(t, "/rdap/assets/style.css").Text+c.Get(t, "/rdap/assets/icon.svg").Text, "prefers-color-scheme", "<svg")
		if head := c.Do(t, http.MethodHead, "/rdap?q=a.special.com"); head.ContentLength != page.ContentLength {
			t.Errorf("HEAD says %d bytes, GET %d", head.ContentLength, page.ContentLength)
		}
	})
}

func TestMirrorCompressesAndValidates(t *testing.T) {
	t.Parallel()
	const path = "/registries/dns.json"
	want := testkit.Read(filepath.Join(source, "dns.json"))
	testkit.Each(t, serve(t, ""), func(t *testing.T, c testkit.Client) {
		zipped, plain := c.Get(t, path, "Accept-Encoding: br, GZIP;q=0.5"), c.Get(t, path, "Accept-Encoding: gzip;q=0, identity")
		unzipped := testkit.Must(io.ReadAll(testkit.Must(gzip.NewReader(strings.NewReader(zipped.Text)))))
		if string(unzipped) != want || plain.Text != want || zipped.Header.Get("ETag") == plain.Header.Get("ETag") ||
			zipped.Header.Get("Vary")+plain.Header.Get("Vary") != "Accept-EncodingAccept-Encoding" ||
			c.Do(t, http.MethodHead, path, "Accept-Encoding: gzip").ContentLength != int64(len(zipped.Text)) {
			t.Errorf("got %v\nand %v", zipped.Header, plain.Header)
		}
		c.Expect(t, path+" 304", "If-Modified-Since: "+plain.Header.Get("Last-Modified"))
		c.Expect(t, path+" 200", "If-Modified-Since: Mon, 01 Jul 2024 10:00:00 GMT")
		testkit.WantText(t, c.Get(t, path, "Accept-Encoding: gzip", "Range: bytes=5-15").Text, "description")
	})
}

func TestPageWithNoQuery(t *testing.T) {
	testkit.WantText(t, serve(t, "")[0].Get(t, "/").Text, "autofocus", `NOT id="answer"`, "NOT not all loaded", "RIPE NCC <span class=\"note\">2<", "NOT Another server <")
}

func TestIndexPartsTheTwoSets(t *testing.T) {
	var index struct{ IANA, Merged struct{ Files []string } }
	_ = json.Unmarshal([]byte(serve(t, "/rdap")[0].Get(t, "/rdap/registries/").Text), &index)
	testkit.WantText(t, fmt.Sprint(index), "{{[/rdap/registries/dns.json ", "]} {[/rdap/registries/merged/dns.json ")
}

func TestFileStates(t *testing.T) {
	now, old := time.Now(), time.Now().Add(-25*time.Hour)
	for _, c := range []struct {
		file catalog.FileStatus
		want string
	}{
		{catalog.FileStatus{Loaded: true, LastSuccess: old, NextRefresh: now}, "fresh"},
		{catalog.FileStatus{Loaded: true, LastSuccess: now}, "fresh"},
		{catalog.FileStatus{Loaded: true, LastSuccess: old}, "stale"},
		{catalog.FileStatus{Loaded: true, LastSuccess: now, LastError: "down"}, "stale"},
		{catalog.FileStatus{Loaded: true, HeldSince: now}, "held back"},
		{catalog.FileStatus{Loaded: true, LastSuccess: now, SuspectMove: "moved"}, "suspect"},
		{catalog.FileStatus{Absent: true}, "absent"},
		{catalog.FileStatus{Absent: true, LastError: "down"}, "not loaded"},
	} {
		if got := fileState(c.file); got != c.want {
			t.Errorf("%+v: got %s, want %s", c.file, got, c.want)
		}
	}
}

func TestTimesAsThePageShowsThem(t *testing.T) {
	now := time.Now()
	got := fmt.Sprintf("%q", []string{
		day(time.Time{}), ago(time.Time{}), ago(now), ago(now.Add(-59 * time.Minute)), ago(now.Add(-47 * time.Hour)), ago(now.Add(-49 * time.Hour)),
	})
	if got != `["–" "never" "just now" "59 min ago" "47 h ago" "2 days ago"]` {
		t.Errorf("got %s", got)
	}
}

func TestALongQueryIsShortenedOnlyWhereItIsShown(t *testing.T) {
	t.Parallel()
	c, long := serve(t, "")[0], "https://example.com:"+strings.Repeat("0", 1000)+"@example.org/login"
	const short = "https://example.com:00000000…0000000000@example.org/login"
	testkit.WantText(t, c.Get(t, "/?q="+long).Text, "NOT maxlength", `value="`+long+`"`, "rdap/domain/example.org", "<bdi>"+short+"</bdi>", "<title>"+short+" – RDAP")
	whole := strings.Repeat("é", 53) + ".com"
	testkit.WantText(t, c.Get(t, "/?q="+whole).Text, "<bdi>"+whole+"</bdi>")
	testkit.WantText(t, c.Get(t, "/").Text, "<title>RDAP redirector</title>")

	testkit.Each(t, serve(t, ""), func(t *testing.T, c testkit.Client) {
		page := c.Get(t, "/?q=%3Cb%3E"+strings.Repeat(long, 5), "Accept: text/html,*/*")
		testkit.WantText(t, page.Verdict()+page.Text, "414 too-long", "too long to be read", `value="&lt;b&gt;`+long, "NOT How fresh")
		testkit.WantText(t, c.Get(t, "/?q="+strings.Repeat(long, 5)).Text, `"errorCode"`)
	})
}

func TestALayerShowsOnlyTheFilesThatItHasHad(t *testing.T) {
	had, never := catalog.FileStatus{Layer: "override", Name: "had", Loaded: true}, catalog.FileStatus{Layer: "override", Name: "never", Absent: true, LastError: "down"}
	failing, other, iana := had, never, never
	failing.LastError, other.Layer, iana.Layer = "down", "supplement", "iana"
	for want, files := range map[string][]catalog.FileStatus{
		"had":          {never, failing, never},
		"had never":    {had, never, never},
		"never":        {never, never},
		"never had":    {other, failing},
		"never never ": {iana, iana},
	} {
		var names []string
		for _, file := range shownFiles(files) {
			names = append(names, file.Name)
		}
		if got := strings.Join(names, " "); got != strings.TrimSpace(want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestEachProblemOfAFileHasItsOwnSentence(t *testing.T) {
	const inUse, held = "The earlier copy is still in use, as ", "a download is held back: it is older"
	for _, c := range []struct {
		file catalog.FileStatus
		want []string
	}{
		{catalog.FileStatus{Loaded: true}, nil},
		{catalog.FileStatus{LastError: "down."}, []string{"The latest try failed: down."}},
		{catalog.FileStatus{Loaded: true, LastError: "down"}, []string{inUse + "the latest try failed: down."}},
		{catalog.FileStatus{Loaded: true, HeldReason: held}, []string{inUse + held + "."}},
		{catalog.FileStatus{Loaded: true, HeldReason: held, LastError: "held back", ErrorIsHold: true}, []string{inUse + held + "."}},
		{catalog.FileStatus{Loaded: true, HeldReason: held, LastError: "down"}, []string{inUse + held + ".", "The latest try failed: down."}},
		{catalog.FileStatus{Loaded: true, LastError: "the cached copy is held back", ErrorIsHold: true}, []string{inUse + "the latest try failed: the cached copy is held back."}},
		{catalog.FileStatus{Loaded: true, SuspectMove: "9 of 9 entries moved"}, []string{"A recent change is suspect: 9 of 9 entries moved."}},
	} {
		if got := fileProblems(c.file); !slices.Equal(got, c.want) {
			t.Errorf("%+v: got %q", c.file, got)
		}
	}
}
