package fetcher

import (
	"errors"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// lifetime returns how long a response stays fresh. RFC 9111, 4.2.1 lets max-age
// overrule Expires, but RFC 9224, 8 names Expires, so the shorter one counts.
func lifetime(h http.Header, fallback time.Duration) time.Duration {
	var stated []time.Duration
	if expires := h.Get("Expires"); expires != "" {
		stated = append(stated, untilDate(h, expires))
	}
	age, _ := seconds(h.Get("Age"))
	for directive := range strings.SplitSeq(strings.ToLower(strings.Join(h.Values("Cache-Control"), ",")), ",") {
		name, value, _ := strings.Cut(strings.TrimSpace(directive), "=")
		if maxAge, ok := seconds(strings.Trim(value, `"`)); ok && name == "max-age" {
			stated = append(stated, maxAge-age)
		}
		if name == "no-cache" && value == "" || name == "no-store" {
			stated = append(stated, 0)
		}
	}
	if stated == nil {
		return fallback
	}
	return slices.Min(stated)
}

// RFC 9110, 10.2.3.
func retryAfter(h http.Header) time.Duration {
	if wait, ok := seconds(h.Get("Retry-After")); ok {
		return wait
	}
	return untilDate(h, h.Get("Retry-After"))
}

// untilDate measures by the sender's clock, so a skew does no harm. A date that
// cannot be read is in the past (RFC 9111, 5.3).
func untilDate(h http.Header, text string) time.Duration {
	date, err := http.ParseTime(text)
	if err != nil {
		return 0
	}
	if sent, err := http.ParseTime(h.Get("Date")); err == nil {
		return date.Sub(sent)
	}
	return time.Until(date)
}

// RFC 9111, 1.2.2: a number that is too large counts as the largest.
func seconds(text string) (time.Duration, bool) {
	n, err := strconv.ParseUint(text, 10, 31)
	return time.Duration(n) * time.Second, err == nil || errors.Is(err, strconv.ErrRange)
}

func (f *Fetcher) clamp(lifetime time.Duration) time.Duration {
	return min(max(lifetime, f.options.MinRefresh), f.options.MaxRefresh)
}

// backoff starts at 1 to 2 s and doubles. With nothing to serve it stays short,
// so that the service recovers soon after its source does.
func (f *Fetcher) backoff(streak int, loaded bool, cause error) time.Duration {
	ceiling := time.Minute
	if loaded {
		ceiling = 15 * time.Minute
	}
	wait := min(time.Second<<min(streak, 12), ceiling, f.options.MaxRefresh)
	wait -= rand.N(wait/2 + 1)
	if status, ok := errors.AsType[statusError](cause); ok {
		wait = max(wait, min(status.retryAfter, 24*time.Hour))
	}
	return wait
}
