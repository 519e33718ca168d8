package screen

import (
	"crypto/tls"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func prefixes(list string) (all []netip.Prefix) {
	for text := range strings.FieldsSeq(list) {
		all = append(all, netip.MustParsePrefix(text))
	}
	return all
}

func TestIdentify(t *testing.T) {
	s := New(Options{TrustedProxies: prefixes("192.0.2.0/24 2001:db8:1::/48"), ClientIPHeader: "x-forwarded-for"})
	for _, c := range []struct {
		peer, forwarded, scheme, want string
		secure                        bool
	}{
		{"203.0.113.9:1", "198.51.100.1", "https", "203.0.113.9", false},
		{"192.0.2.1:1", "", "", "192.0.2.1", false},
		{"192.0.2.1:1", "198.51.100.1", "HTTPS", "198.51.100.1", true},
		{"192.0.2.1:1", "203.0.113.66, 198.51.100.1, 192.0.2.7", "https, http", "198.51.100.1", false},
		{"192.0.2.1:1", "203.0.113.66\n198.51.100.1:443", "", "198.51.100.1", false},
		{"192.0.2.1:1", "203.0.113.66, unknown", "", "192.0.2.1", false},
		{"[2001:db8:1::1]:1", "[2001:db8:2::1]:5", "", "2001:db8:2::1", false},
		{"[::ffff:192.0.2.1]:1", "::ffff:198.51.100.1", "", "198.51.100.1", false},
	} {
		header := http.Header{"X-Forwarded-For": strings.Split(c.forwarded, "\n"), "X-Forwarded-Proto": {c.scheme}}
		if addr, secure := s.Identify(&http.Request{RemoteAddr: c.peer, Header: header}); addr.String() != c.want || secure != c.secure {
			t.Errorf("%+v: got %v, %v", c, addr, secure)
		}
	}
}

func TestRateLimit(t *testing.T) {
	b := newBuckets(0.5, 2, maxBuckets) // outside the bubble, for the caches' janitors never end
	synctest.Test(t, func(t *testing.T) {
		for i, step := range []struct {
			after  time.Duration
			client string
			wait   time.Duration
		}{
			{0, "192.0.2.1", 0}, {0, "192.0.2.1", 0}, {0, "192.0.2.1", 2 * time.Second}, {0, "192.0.2.2", 0},
			{time.Second, "192.0.2.1", time.Second}, {time.Second, "192.0.2.1", 0},
			{0, "2001:db8::1", 0}, {0, "2001:db8::2", 0}, {0, "2001:db8::3", 2 * time.Second}, {0, "2001:db8:0:1::1", 0},
		} {
			time.Sleep(step.after)
			if wait := b.take(netip.MustParseAddr(step.client)); wait != step.wait {
				t.Errorf("step %d: wait %v, want %v", i, wait, step.wait)
			}
		}
		time.Sleep(6 * time.Second)
		if live := len(b.newer.Items()); live != 0 {
			t.Errorf("%d full buckets have not expired", live)
		}
	})
}

func TestAFloodNeitherFreesNorLocksOut(t *testing.T) {
	b, hog := newBuckets(0.001, 1, 100), netip.MustParseAddr("192.0.2.1")
	b.take(hog)
	for n := range 5000 {
		if b.take(netip.AddrFrom4([4]byte{10, 0, byte(n >> 8), byte(n)})) != 0 {
			t.Fatal("a newcomer was limited")
		}
		if n%20 == 0 && b.take(hog) == 0 {
			t.Fatal("the hog got a new bucket")
		}
		if count := b.newer.ItemCount() + b.older.ItemCount(); count > 100 {
			t.Fatalf("%d buckets", count)
		}
	}
}

func TestAClientIsSecureByItsOwnConnection(t *testing.T) {
	for _, options := range []Options{{}, {Deny: prefixes("203.0.113.0/24")}} {
		for _, state := range []*tls.ConnectionState{nil, {}} {
			if got := New(options).Judge(&http.Request{RemoteAddr: "192.0.2.1:1", TLS: state}); got.Secure != (state != nil) || got.Denied {
				t.Errorf("%+v, with TLS %v: got %+v", options, state != nil, got)
			}
		}
	}
}
