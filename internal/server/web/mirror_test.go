package web_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/server/web"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/redirector"
)

func TestLastModifiedIsNeverAheadAndNeverHidesAChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, files := t.TempDir(), fetcher.New(fetcher.Options{})
		c := testkit.Must(catalog.Open(t.Context(), files, catalog.Options{Source: testkit.Path("testdata", "source"), Override: dir}, testkit.Discard))
		site := web.Site{Redirector: testkit.Must(redirector.New(redirector.Options{Table: c.Table})), Catalog: c}
		site.Mount()
		go c.Run(t.Context())
		get := func(since string) (status int, modified string) {
			w, request := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/registries/merged/dns.json", nil)
			request.Header.Set("If-Modified-Since", since)
			site.Redirector.ServeHTTP(w, request)
			modified = w.Header().Get("Last-Modified")
			if date, _ := http.ParseTime(modified); date.After(time.Now()) {
				t.Errorf("Last-Modified: %s", modified)
			}
			return w.Code, modified
		}

		_, since := get("")
		for i := range 5 { // all in one second
			testkit.Write(t, dir, "dns.json", fmt.Sprintf(`{"com": "https://%d.example/"}`, i))
			files.RefreshAll()
			synctest.Wait()
			status, modified := get(since)
			if status != http.StatusOK || modified == "" {
				t.Errorf("change %d: got %d, modified %q", i, status, modified)
			}
			since = modified
		}
		time.Sleep(time.Second)
		first, modified := get(since)
		if second, _ := get(modified); first != http.StatusOK || second != http.StatusNotModified {
			t.Errorf("a second later: %d, and then %d", first, second)
		}
	})
}
