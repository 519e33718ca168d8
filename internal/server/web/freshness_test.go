package web

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/redirector"
)

// running is a site whose files are kept fresh, on a clock of its own.
type running struct {
	*Site
	log testkit.Log
}

func whileRunning(t *testing.T, fetching fetcher.Options, options catalog.Options, test func(*running)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &running{}
		layers := testkit.Must(catalog.Open(t.Context(), fetcher.New(fetching), options, slog.New(slog.NewTextHandler(&r.log, nil))))
		r.Site = &Site{Redirector: testkit.Must(redirector.New(redirector.Options{Table: layers.Table})), Catalog: layers, Status: layers.Status}
		r.Mount()
		var refreshing sync.WaitGroup
		refreshing.Go(func() { layers.Run(t.Context()) })
		t.Cleanup(refreshing.Wait)
		test(r)
	})
}

// after returns what a path shows once some time has passed.
func (r *running) after(wait time.Duration, path string) string {
	time.Sleep(wait)
	synctest.Wait()
	w := httptest.NewRecorder()
	r.Redirector.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
	return w.Body.String()
}

func zones(count int) string {
	var names []string
	for i := range count {
		names = append(names, fmt.Sprintf(`"z%d"`, i))
	}
	return `{"version": "1.0", "publication": "1999-01-01T00:00:00Z", "services": [[[` + strings.Join(names, ",") + `], ["https://a.example/"]]]}`
}

func copyOfSource(t *testing.T) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(source)); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestAnEmptyLayerIsReportedInTheLogInStatusAndOnThePage(t *testing.T) {
	override, supplement := t.TempDir(), t.TempDir()
	_ = os.Mkdir(override+"/deeper", 0o700)
	testkit.Write(t, override+"/deeper", "dns.json", `{"zz": "https://a.example/"}`)
	whileRunning(t, fetcher.Options{}, catalog.Options{Source: source, Override: override, Supplement: supplement}, func(r *running) {
		const empty = " is an empty layer, as it holds no bootstrap file"
		for _, text := range []string{r.after(0, "/"), r.after(0, "/status"), r.log.String()} {
			testkit.WantText(t, text, "--override"+empty, "--supplement"+empty, "NOT "+override)
		}
		testkit.Write(t, override, "asn.json", "{}")
		testkit.WantText(t, r.after(time.Minute, "/"), "NOT --override"+empty, "--supplement"+empty, "<details open>")
	})
}

func TestALargeLossMarksItsRowAndTheChangesSayThatThereAreMore(t *testing.T) {
	dir := copyOfSource(t)
	testkit.Write(t, dir, "dns.json", zones(1200))
	whileRunning(t, fetcher.Options{}, catalog.Options{Source: dir}, func(r *running) {
		testkit.Write(t, dir, "dns.json", zones(1190))
		testkit.WantText(t, r.after(time.Minute, "/"), "z1199", "NOT These are only", "NOT suspect", `<th scope="col">Last success</th>`)
		testkit.Write(t, dir, "dns.json", zones(66))
		testkit.WantText(t, r.after(time.Minute, "/"), `verdict">suspect<`, `class="problem">A recent change is suspect: a worse version`, "only 10 of 1134 changes")
	})
}

func TestAHoldAndAFailureAreToldApart(t *testing.T) {
	iana := testkit.NewIANA(t)
	iana.Set("dns.json", testkit.File(zones(100)))
	whileRunning(t, fetcher.Options{Transport: iana.Transport()}, catalog.Options{Source: iana.URL}, func(r *running) {
		const hold = "The earlier copy is still in use, as a download is held back: it loses 90%"
		r.after(time.Minute, "/")
		iana.Set("dns.json", testkit.File(zones(10)))
		testkit.WantText(t, r.after(2*time.Hour, "/"), hold, "NOT latest try")
		iana.Set("dns.json", testkit.Reply(http.StatusInternalServerError))
		testkit.WantText(t, r.after(2*time.Hour, "/"), hold, ">The latest try failed: the source answered 500")
	})
}

func TestTheMapIsDrawnOnceForEachTable(t *testing.T) {
	override := t.TempDir()
	whileRunning(t, fetcher.Options{}, catalog.Options{Source: source, Override: override}, func(r *running) {
		testkit.WantText(t, r.after(0, "/"), "NOT 7/8: Another server")
		first := r.lastMap.Load()
		if r.after(time.Minute, "/"); r.lastMap.Load() != first {
			t.Error("it was drawn again")
		}
		testkit.Write(t, override, "ipv4.json", `{"7.0.0.0/8": "https://a.example/"}`)
		testkit.WantText(t, r.after(time.Minute, "/"), `"7/8: Another server`)
	})
}
