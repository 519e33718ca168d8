// Package freshness reads how long an HTTP response may be used (RFC 9111).
package freshness

import (
	"errors"
	"iter"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Remaining returns how much longer a response that has just arrived stays fresh,
// and whether it says. RFC 9111, 4.2.1 lets max-age overrule Expires, but
// RFC 9224, 8 names Expires, so the shorter one counts.
func Remaining(h http.Header) (remaining time.Duration, stated bool) {
	var lifetimes []time.Duration
	if expires := h.Get("Expires"); expires != "" {
		lifetimes = append(lifetimes, untilDate(h, expires))
	}
	for name, value := range directives(h) {
		if maxAge, ok := seconds(value); ok && name == "max-age" {
			lifetimes = append(lifetimes, maxAge)
		}
		if name == "no-cache" && value == "" || name == "no-store" {
			lifetimes = append(lifetimes, 0)
		}
	}
	if lifetimes == nil {
		return 0, false
	}
	return max(slices.Min(lifetimes), 0) - Age(h), true
}

// RemainingShared is Remaining for a cache that many clients share (RFC 9111, 5.2.2), and at most limit.
func RemainingShared(h http.Header, limit time.Duration) time.Duration {
	if remaining, stated := Remaining(h); stated {
		limit = min(limit, remaining)
	}
	for name, value := range directives(h) {
		if maxAge, ok := seconds(value); ok && name == "s-maxage" {
			limit = min(limit, maxAge-Age(h))
		}
		if name == "private" {
			return 0
		}
	}
	return limit
}

// WantsNew reports whether a request will take no stored response (RFC 9111, 5.2.1).
func WantsNew(h http.Header) bool {
	for name, value := range directives(h) {
		if name == "no-cache" || name == "max-age" && value == "0" {
			return true
		}
	}
	return false
}

func directives(h http.Header) iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for directive := range strings.SplitSeq(strings.ToLower(strings.Join(h.Values("Cache-Control"), ",")), ",") {
			if name, value, _ := strings.Cut(strings.TrimSpace(directive), "="); !yield(name, strings.Trim(value, `"`)) {
				return
			}
		}
	}
}

// Age returns how old a response that has just arrived is (RFC 9111, 4.2.3).
func Age(h http.Header) time.Duration {
	age, _ := seconds(h.Get("Age"))
	// Date is cut to the second, so a difference of one says nothing.
	if sent, err := http.ParseTime(h.Get("Date")); err == nil && time.Since(sent) >= 2*time.Second {
		age = max(age, min(time.Since(sent).Truncate(time.Second), longest))
	}
	return age
}

// RetryAfter returns the wait that a response asks for, or 0 (RFC 9110, 10.2.3).
func RetryAfter(h http.Header) time.Duration {
	if wait, ok := seconds(h.Get("Retry-After")); ok {
		return wait
	}
	return untilDate(h, h.Get("Retry-After"))
}

// untilDate measures by the sender's clock. A date that cannot be read is in the
// past (RFC 9111, 5.3).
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

const longest = math.MaxInt32 * time.Second

// RFC 9111, 1.2.2: a number that is too large counts as the largest.
func seconds(text string) (time.Duration, bool) {
	n, err := strconv.ParseUint(text, 10, 31)
	return time.Duration(n) * time.Second, err == nil || errors.Is(err, strconv.ErrRange)
}
