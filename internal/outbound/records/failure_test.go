package records_test

import (
	"errors"
	"net"
	"net/netip"
	"testing"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/records"
)

func TestOnlyTheOwnerLearnsOfOurOwnNetwork(t *testing.T) {
	refused := &net.OpError{Op: "dial", Addr: &net.TCPAddr{IP: net.IP{10, 0, 0, 9}}, Err: errors.New("connection refused")}
	for _, c := range []struct {
		res             *records.Result
		stranger, owner string
	}{
		{
			&records.Result{Err: &net.OpError{Op: "dial", Err: outbound.AddressError{Addr: netip.MustParseAddr("10.0.0.1")}}},
			"a failed: its address is not public.", "a failed: its address, 10.0.0.1, is not public.",
		},
		{
			&records.Result{Err: outbound.ProxyError{Proxy: "http://gate:3128", Err: refused}},
			"a was not asked, as our proxy failed: connection refused.", "a was not asked, as the proxy http://gate:3128 failed: connection refused.",
		},
		{&records.Result{Status: 403, Proxy: "http://gate"}, "a failed: it answered 403.", "a, or the proxy http://gate before it, failed: it answered 403."},
		{&records.Result{Status: 403, Proxy: "http://gate", Body: []byte("{}")}, "a failed: it answered 403.", "a failed: it answered 403."},
	} {
		c.res.Server = "a"
		if stranger, owner := c.res.Failure(records.Stranger), c.res.Failure(records.Owner); stranger != c.stranger || owner != c.owner {
			t.Errorf("got %q and %q", stranger, owner)
		}
	}
}
