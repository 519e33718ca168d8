package freshness_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/internal/freshness"
)

func TestLifetimes(t *testing.T) {
	// A bubble's clock starts in 2000.
	const now, soon, past = "Sat, 01 Jan 2000 00:00:00 GMT", "Sat, 01 Jan 2000 00:00:30 GMT", "Fri, 31 Dec 1999 23:59:50 GMT"
	synctest.Test(t, func(t *testing.T) {
		// The remaining time and whether it is stated; the same when shared, within a minute; Retry-After.
		for lines, want := range map[string]string{
			"":                                    "0s false 1m0s 0s",
			"Cache-Control: max-age=90":           "1m30s true 1m0s 0s",
			`Cache-Control: max-age="40"|Age: 10`: "30s true 30s 0s",
			"Cache-Control: max-age=40|Date: " + past: "30s true 30s 0s",
			"Cache-Control: s-maxage=20, x=1":         "0s false 20s 0s",
			"Cache-Control: private, max-age=5":       "5s true 0s 0s",
			"Cache-Control: no-cache":                 "0s true 0s 0s",
			"Cache-Control: no-store":                 "0s true 0s 0s",
			`Cache-Control: no-cache="Set-Cookie"`:    "0s false 1m0s 0s",
			"Cache-Control: max-age=soon":             "0s false 1m0s 0s",
			"Expires: " + soon:                        "30s true 30s 0s",
			"Expires: " + past + "|Date: " + now:      "0s true 0s 0s",
			"Retry-After: 7":                          "0s false 1m0s 7s",
			"Retry-After: " + soon + "|Date: " + past: "0s false 1m0s 40s",
		} {
			h := http.Header{}
			for line := range strings.SplitSeq(lines, "|") {
				name, value, _ := strings.Cut(line, ": ")
				h.Add(name, value)
			}
			remaining, stated := freshness.Remaining(h)
			if got := fmt.Sprint(remaining, stated, freshness.RemainingShared(h, time.Minute), freshness.RetryAfter(h)); got != want {
				t.Errorf("%s: got %s, want %s", lines, got, want)
			}
		}
	})
}
