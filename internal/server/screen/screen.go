// Package screen finds out who sent a request, and applies the deny list and the
// rate limit.
package screen

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"rdap-redirector/redirector"
)

// Options say whom to believe and whom to turn away.
type Options struct {
	TrustedProxies []netip.Prefix
	ClientIPHeader string
	Deny           []netip.Prefix
	Rate           float64 // requests a second; 0 for no limit
	Burst          int     // 0 for one second's worth
	RateExempt     []netip.Prefix

	// FilesPath starts the paths of files that clients fetch all at once. They have
	// a limit of their own, at the same rate, with a burst that is large enough.
	FilesPath string

	// FreePaths are not limited. A page that says "too many requests" needs its style sheet too.
	FreePaths []string
}

// Screen judges requests. It is safe for concurrent use.
type Screen struct {
	proxies, denied, exempt networks
	header                  string
	buckets, fileBuckets    *buckets // nil for no limit
	filesPath               string
	freePaths               []string
}

// filesBurst is both sets of five files, and their indexes.
const filesBurst = 12

// New returns a Screen.
func New(options Options) *Screen {
	s := &Screen{
		proxies: newNetworks(options.TrustedProxies), denied: newNetworks(options.Deny), exempt: newNetworks(options.RateExempt),
		header: http.CanonicalHeaderKey(options.ClientIPHeader), freePaths: options.FreePaths,
	}
	if options.Rate > 0 {
		s.buckets = newBuckets(options.Rate, options.Burst, maxBuckets)
		s.filesPath, s.fileBuckets = options.FilesPath, newBuckets(options.Rate, max(s.buckets.burst, filesBurst), maxBuckets/10)
	}
	return s
}

// Judge screens a request, and counts it against its client's limit.
func (s *Screen) Judge(r *http.Request) redirector.Client {
	if s.buckets == nil && s.denied.empty() && s.proxies.empty() {
		return redirector.Client{Secure: r.TLS != nil}
	}
	addr, secure := s.Identify(r)
	client := redirector.Client{Secure: secure, Denied: s.denied.contains(addr)}
	if s.buckets != nil && !client.Denied && !s.exempt.contains(addr) && !s.isFree(r) {
		if s.filesPath != "" && strings.HasPrefix(r.URL.Path, s.filesPath) {
			client.RetryAfter = s.fileBuckets.take(addr)
		} else {
			client.RetryAfter = s.buckets.take(addr)
		}
	}
	return client
}

// isFree goes by the target as it was sent, since the router does.
func (s *Screen) isFree(r *http.Request) bool { return slices.Contains(s.freePaths, r.RequestURI) }

// Identify returns a request's client and whether it used https. Forwarding
// headers count only when a trusted proxy sent them.
func (s *Screen) Identify(r *http.Request) (addr netip.Addr, secure bool) {
	addr, secure = parseAddr(r.RemoteAddr), r.TLS != nil
	if !s.proxies.contains(addr) {
		return addr, secure
	}
	if _, scheme := cutLast(strings.Join(r.Header["X-Forwarded-Proto"], ",")); scheme != "" {
		secure = strings.EqualFold(scheme, "https")
	}
	// Each proxy appends its peer, so all left of the first stranger is that stranger's own claim.
	for hops := strings.Join(r.Header[s.header], ","); hops != ""; {
		var text string
		hops, text = cutLast(hops)
		hop := parseAddr(text)
		if !hop.IsValid() {
			break
		}
		addr = hop
		if !s.proxies.contains(addr) {
			break
		}
	}
	return addr, secure
}

// Headers names the request headers that a Screen reads.
func (s *Screen) Headers() []string { return []string{"X-Forwarded-Proto", s.header} }

// Notice describes the rate limit for /help, or returns "" if there is none.
func (s *Screen) Notice() string {
	if s.buckets == nil {
		return ""
	}
	return fmt.Sprintf("Each IPv4 address and each IPv6 /64 may send %v requests a second, in bursts of up to %d. "+
		"Past that the answer is 429, with Retry-After.", s.buckets.rate, s.buckets.burst)
}

func cutLast(list string) (rest, last string) {
	comma := strings.LastIndexByte(list, ',')
	return list[:max(comma, 0)], strings.TrimSpace(list[comma+1:])
}

// parseAddr reads an address with or without a port.
func parseAddr(text string) netip.Addr {
	addrPort, err := netip.ParseAddrPort(text)
	addr := addrPort.Addr()
	if err != nil {
		addr, _ = netip.ParseAddr(strings.Trim(text, "[]"))
	}
	return addr.Unmap().WithZone("")
}
