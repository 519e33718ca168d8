package outbound

import (
	"crypto/tls"
	"errors"
	"net/http"
	"net/netip"
	"regexp"
	"syscall"

	"rdap-redirector/internal/query/special"
	"rdap-redirector/internal/sendonce"
	"rdap-redirector/registry"
)

// ErrAddress is for a server at an address that Options.Permit refuses.
var ErrAddress = errors.New("its address is not public")

// AddressError is ErrAddress, with the address that a name led to.
type AddressError struct{ Addr netip.Addr }

func (e AddressError) Error() string { return "its address, " + e.Addr.String() + ", is not public" }
func (e AddressError) Unwrap() error { return ErrAddress }

// IsBarred reports whether an error will recur until somebody changes a setting or a certificate.
func IsBarred(err error) bool {
	proxy, ofProxy := errors.AsType[ProxyError](err)
	return errors.Is(err, ErrAddress) || IsUntrusted(err) || ofProxy && proxy.Fault == ProxyDenied
}

// IsUntrusted reports whether an error is about a certificate, which may be the proxy's.
func IsUntrusted(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	return untrusted
}

// send writes a request once, with fresh on a connection of its own. A proxy is the operator's own
// choice, so its address is not checked; and it resolves names itself, so only what a URL shows can be.
func (c *Client) send(request *http.Request, fresh bool) (*http.Response, error) {
	var transport http.RoundTripper = c.proxied
	proxy, err := http.ProxyFromEnvironment(request)
	switch {
	case err != nil:
		return nil, errors.New("the proxy variable holds no URL") // the error would repeat it, password and all
	case proxy == nil:
		transport = c.direct
	case !c.permitsHost(request.URL.Hostname()):
		return nil, ErrAddress
	}
	if fresh {
		transport = sendonce.Fresh(transport)
	}
	response, err := sendonce.RoundTrip(transport, request)
	if proxy != nil {
		return blameProxy(proxy, response, err)
	}
	return response, err
}

// checkDial sees the address that is really dialled, whatever a name resolved to a moment before.
func (c *Client) checkDial(_, address string, _ syscall.RawConn) error {
	switch dialled, err := netip.ParseAddrPort(address); {
	case err != nil:
		return ErrAddress
	case !c.permits(dialled.Addr()):
		return AddressError{dialled.Addr().Unmap()}
	default:
		return nil
	}
}

func (c *Client) permits(addr netip.Addr) bool {
	return c.options.Permit == nil || c.options.Permit(addr.Unmap().WithZone(""))
}

// Resolvers read these as addresses too: 2130706433, 0x7f.1 and a.localhost are loopback.
var disguised = regexp.MustCompile(`(?i)(?:^|\.)(?:\d+|0x[[:xdigit:]]*|localhost)\.?$`)

func (c *Client) permitsHost(host string) bool {
	if addr, err := netip.ParseAddr(host); err == nil {
		return c.permits(addr)
	}
	name, err := registry.ParseName(host)
	return c.options.Permit == nil || err == nil && !disguised.MatchString(name.String())
}

var globalIPv6 = netip.MustParsePrefix("2000::/3")

// IsPublic reports whether an address can be that of a server on the internet.
func IsPublic(addr netip.Addr) bool {
	resource, err := registry.ParsePrefix(addr.String())
	if err != nil {
		return false
	}
	// A host with IPv6 alone reaches IPv4 servers through NAT64.
	if inner, certain := special.EmbeddedIPv4(resource.Prefix()); certain && !globalIPv6.Contains(addr) {
		return IsPublic(inner)
	}
	return special.Find(resource) == nil && (resource.Kind() == registry.IPv4 || globalIPv6.Contains(addr))
}
