package probe_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/outbound/probe"
	"rdap-redirector/internal/testkit"
)

func TestVerdicts(t *testing.T) {
	const record = `{"objectClassName": "domain"}`
	onlyKnown := func(others http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if path.Base(r.URL.Path) == "known.zz" {
				_, _ = io.WriteString(w, record)
			} else {
				others(w, r)
			}
		}
	}
	notFound := testkit.Reply(http.StatusNotFound)
	sound := httptest.NewServer(onlyKnown(notFound))
	defer sound.Close()
	for _, c := range []struct {
		name, want string
		handler    http.HandlerFunc
	}{
		{"known.zz", "ok", onlyKnown(notFound)},
		{"known.zz", "ok", func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, sound.URL+r.URL.Path, http.StatusFound)
		}},
		{"known.zz", "not-found 404 for a registered name", notFound},
		{"nic.zz", "not-found 404 for nic.zz, which may prove nothing", notFound},
		{"known.zz", "always-found", testkit.File(record)},
		{"known.zz", "unreachable for a random name, it answered 503", onlyKnown(testkit.Reply(http.StatusServiceUnavailable))},
	} {
		server := httptest.NewServer(c.handler)
		result := probe.Run(t.Context(), []probe.Target{{Zone: "zz", Name: c.name, BaseURL: server.URL + "/"}},
			probe.Options{Timeout: 2 * time.Second, Progress: func(int) {}})[0]
		server.Close()
		if !strings.HasPrefix(result.Verdict+" "+result.Detail, c.want) {
			t.Errorf("got %+v, want %s", result, c.want)
		}
	}
}

func TestOneRequestAtATimeToEachHost(t *testing.T) {
	var active, overlaps, requests atomic.Int64
	shared := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		if active.Add(1) > 1 {
			overlaps.Add(1)
		}
		time.Sleep(5 * time.Millisecond)
		active.Add(-1)
		w.WriteHeader(http.StatusNotFound)
	}))
	defer shared.Close()
	referrer := httptest.NewServer(testkit.Reply(http.StatusFound, "Location", shared.URL))
	defer referrer.Close()
	var targets []probe.Target
	for i := range 12 {
		targets = append(targets, probe.Target{Zone: "zz", Name: "a.zz", BaseURL: fmt.Sprint([]string{shared.URL, referrer.URL}[i%2], "/", i, "/")})
	}
	last := 0
	probe.Run(t.Context(), targets, probe.Options{Timeout: time.Minute, Progress: func(done int) { last = done }})
	if overlaps.Load() > 0 || requests.Load() != 12 || last != 12 {
		t.Errorf("%d of %d requests overlapped; progress ended at %d", overlaps.Load(), requests.Load(), last)
	}
}
