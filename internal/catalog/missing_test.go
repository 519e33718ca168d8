package catalog_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

func TestALayerIsMissingUntilItLoadsOrIsFoundAbsent(t *testing.T) {
	layerURL(t, nil, func(start func() fixture, host *testkit.IANA) {
		host.SetAll(testkit.Reply(http.StatusBadGateway))
		f := start().run()
		f.expect("a.eu data-not-loaded\nAS400000 data-not-loaded\na.com iana gtld.example")
		testkit.WantText(f.T, f.WhyMissing(matcher.Override), "dns.json: the source answered 502")

		host.Set("dns.json", testkit.File(mine))
		host.Set("asn.json", nil)
		sleep(2 * time.Minute)
		f.expect("a.eu no-known-server\nAS400000 no-known-server\n10.0.0.1 data-not-loaded")

		host.SetAll(nil)
		host.Set("dns.json", testkit.File(mine))
		sleep(2 * time.Minute)
		host.SetAll(testkit.Reply(http.StatusBadGateway)) // a stale copy is not missing
		sleep(2 * time.Hour)
		if why := f.WhyMissing(matcher.Override) + f.WhyMissing(matcher.Supplement); why != "" || f.MissingLayers(registry.IPv4) != nil {
			f.Errorf("missing: %s", why)
		}
	})
}

// slowSource has one file, which takes 4 s. It may first ask for patience.
type slowSource struct {
	name, content string
	throttles     atomic.Int64
}

func (s *slowSource) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	switch {
	case path.Base(r.URL.Path) != s.name:
		w.WriteHeader(http.StatusNotFound)
	case s.throttles.Add(-1) >= 0:
		testkit.Reply(http.StatusTooManyRequests, "Retry-After", "1")(w, r)
	default:
		select {
		case <-time.After(4 * time.Second):
			testkit.File(s.content)(w, r)
		case <-r.Context().Done():
			return nil, r.Context().Err()
		}
	}
	return w.Result(), nil
}

func TestOpenCompleteWaitsAndRetries(t *testing.T) {
	for throttles, want := range map[int64]string{0: "<nil>", 1: "<nil>", 3: "<nil>", 4: "answered 429"} {
		synctest.Test(t, func(t *testing.T) {
			layer := &slowSource{name: "dns.json", content: mine}
			layer.throttles.Store(throttles)
			c := testkit.Must(catalog.OpenComplete(t.Context(), fetcher.New(fetcher.Options{Transport: layer}),
				catalog.Options{Source: source, Supplement: "https://layer.test/"}, testkit.Discard))
			testkit.WantText(t, fmt.Sprint(c.Failures()), want)
		})
	}
}

func TestStatisticsOverAWeekOldAreWaitedFor(t *testing.T) {
	cache := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		stats := &slowSource{name: "stats", content: testkit.Read(testkit.Path("testdata", "delegated"))}
		for _, step := range []struct {
			days    int
			offline bool
			took    time.Duration
			log     string
		}{
			{0, false, 4 * time.Second, "NOT over a week"},
			{6, false, 3 * time.Second, "NOT over a week"},
			{2, true, 0, "NOT over a week"},
			{0, false, 4 * time.Second, "over a week old"},
			{0, false, 0, "NOT over a week"},
		} {
			time.Sleep(time.Duration(step.days) * 24 * time.Hour)
			var log testkit.Log
			files, began := fetcher.New(fetcher.Options{Transport: stats, CacheDir: cache, Offline: step.offline}), time.Now()
			options := catalog.Options{Source: source, RIRStats: []string{"https://rir.test/stats"}, Offline: step.offline}
			testkit.Must(catalog.Open(t.Context(), files, options, slog.New(slog.NewTextHandler(&log, nil)))).RefreshStats(t.Context())
			testkit.WantText(t, log.String(), step.log)
			if time.Since(began) != step.took {
				t.Errorf("%+v: it took %v", step, time.Since(began))
			}
		}
	})
}
