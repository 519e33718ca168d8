package batch

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/textfile"
)

// This file says why a row has no answer.

// Whether another run can help.
const (
	mayHelp     = "Another run may help."
	slowerHelps = "If that is the host's limit, a lower --relay-rate avoids it."
	unlikely    = "Another run is unlikely to help."
	willNotHelp = "Another run will not help."
)

// failure is the words for a try that has failed. The result itself may hold megabytes.
type failure struct{ url, why, help, said string }

func failureOf(a answer) *failure {
	usual := unlikely
	if a.MayPass || a.Verdict == outbound.NotAsked {
		usual = mayHelp
	}
	return &failure{a.URL, a.Failure(records.Owner), help(a.Result, usual), a.said}
}

// givenUp notes that a host is given up, and returns the words for its rows.
func (r *run) givenUp(l *lane, last answer) *failure {
	cause := textfile.Printable(problems.Clip(records.Cause(last.Err, last.Status, records.Owner)))
	switch _, ofProxy := errors.AsType[outbound.ProxyError](last.Err); {
	case outbound.IsUntrusted(last.Err) && !ofProxy:
		cause = "its certificate is not trusted: " + cause
	case !outbound.IsBarred(last.Err):
		cause = fmt.Sprintf("%d requests in a row failed, the last with: %s", l.rule.FailuresInARow, cause)
	}
	r.GivenUp[l.host] = cause
	return &failure{url: last.URL, why: l.host + " was given up, as " + cause + ".", help: help(last.Result, mayHelp)}
}

// pausedTooLong notes a pause that is not waited out, and returns the words for its rows.
func (r *run) pausedTooLong(a answer) *failure {
	pause := LongPause{Until: a.Fetched.Add(a.RetryAfter + time.Second - 1).UTC().Truncate(time.Second), Ours: errors.Is(a.Err, pacer.ErrShunned)}
	r.Summary.Paused[a.Server] = pause
	why := pause.Of(a.Server) + " until " + pause.Until.Format(time.RFC3339) + "."
	return &failure{url: a.URL, why: why, help: "Another run after that may help. " + slowerHelps}
}

// LongPause is one that is not waited out.
type LongPause struct {
	Until time.Time
	Ours  bool // a relay or a probe has chosen it, and the host has not asked for it
}

// Of starts a sentence on the pause.
func (p LongPause) Of(host string) string {
	if p.Ours {
		return host + " refused several requests in a row, so we have chosen a pause"
	}
	return host + " has asked for a pause"
}

// fakeAddresses are those that VPN clients such as Clash give to every name.
var fakeAddresses = netip.MustParsePrefix("198.18.0.0/15")

// help returns the cure for a failure if we know one, and else the usual words.
func help(res *records.Result, usual string) string {
	err := res.Err
	address, _ := errors.AsType[outbound.AddressError](err)
	_, ofProxy := errors.AsType[outbound.ProxyError](err)
	switch {
	case fakeAddresses.Contains(address.Addr):
		return "Some VPN clients give every name such an address. If you use one, add --relay-allow " + fakeAddresses.String() + "."
	case errors.Is(err, outbound.ErrAddress):
		return "Another run can help only if the server is yours, and you name its address in --relay-allow."
	case outbound.IsUntrusted(err) && ofProxy:
		return "Another run will not help until the proxy's certificate is replaced or trusted."
	case outbound.IsUntrusted(err):
		return "Another run will not help until that certificate is replaced or trusted."
	case outbound.IsBarred(err):
		return "Another run will not help until the proxy allows it. Check its rules, and the user and password in the proxy variable."
	case res.MayBeLimit:
		return mayHelp + " " + slowerHelps
	default:
		return usual
	}
}
