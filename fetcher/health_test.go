package fetcher_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/testkit"
)

type roundTrip func(*http.Request) (*http.Response, error)

func (f roundTrip) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

func TestTheLogSpeaksOfEachHostOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log testkit.Log
		var failure atomic.Value // of the URLs that start with its first word
		var port atomic.Int64
		failure.Store("https:// refused")
		files := fetcher.New(fetcher.Options{Logger: slog.New(slog.NewTextHandler(&log, nil)), Transport: roundTrip(func(r *http.Request) (*http.Response, error) {
			if prefix, cause, _ := strings.Cut(failure.Load().(string), " "); strings.HasPrefix(r.URL.String(), prefix) {
				return nil, fmt.Errorf("read udp 127.0.0.%[1]d:%[1]d->[::%[1]d]:53: %s", port.Add(1), cause)
			}
			return httptest.NewRecorder().Result(), nil
		})})
		for _, location := range []string{"https://a.test/1", "https://a.test/2", "https://b.test/1"} {
			go testkit.Must(fetcher.Add(files, fetcher.Spec[string]{Location: location, Parse: parseText})).Run(t.Context())
		}
		for _, step := range []struct {
			failure string
			wait    time.Duration
			want    string // warnings so far, and recoveries of each host
		}{
			{"https:// refused", 59 * time.Minute, "2 0 0"},
			{"https:// refused", 3 * time.Minute, "4 0 0"},
			{"https://a. unreachable", 2 * time.Minute, "5 0 1"},
			{"https://a.test/2 unreachable", 2 * time.Minute, "5 0 1"},
			{"none", 3 * time.Hour, "5 1 1"},
			{"https://b. refused", 61 * time.Minute, "6 1 1"},
		} {
			failure.Store(step.failure)
			time.Sleep(step.wait)
			synctest.Wait()
			count := func(text string) int { return strings.Count(log.String(), text) }
			if got := fmt.Sprint(count("WARN"), count(`again" host=a.test`), count(`again" host=b.test`)); got != step.want {
				t.Fatalf("%+v: got %s in:\n%s", step, got, &log)
			}
		}
	})
}
