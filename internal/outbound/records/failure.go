package records

import (
	"errors"
	"fmt"
	"net"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/sendonce"
	"rdap-redirector/internal/textfile"
)

// Reader is who is told of a failure.
type Reader bool

// The readers.
const (
	Stranger Reader = false // a client of the relay, who must learn nothing of our own network
	Owner    Reader = true  // whoever runs the command
)

// Failure is a sentence on why there is no record, which is safe to show.
func (res *Result) Failure(reader Reader) string {
	what := " failed: "
	switch proxy, ofProxy := errors.AsType[outbound.ProxyError](res.Err); {
	case ofProxy && proxy.Fault != outbound.HostUnreached:
		what = " was not asked, as "
	case res.Verdict == outbound.NotAsked, res.Verdict == outbound.Limited:
		what = " cannot be asked now: "
	case res.Verdict == outbound.NoRoom:
		what = " cannot be read now: "
	case res.Verdict == outbound.TimedOut:
		what = " gave "
	case reader == Owner && res.Proxy != "" && res.Body == nil:
		what = ", or the proxy " + res.Proxy + " before it, failed: "
	}
	return textfile.Printable(problems.Clip(res.Server + what + Cause(res.Err, res.Status, reader) + "."))
}

// Cause describes an error, or the status if there is none. It leaves out the addresses that Go's errors hold.
func Cause(err error, status int, reader Reader) string {
	if proxy, ofProxy := errors.AsType[outbound.ProxyError](err); ofProxy {
		name := "our proxy"
		if reader == Owner {
			name = "the proxy " + proxy.Proxy
		}
		return name + proxy.Verb() + Cause(proxy.Err, 0, reader)
	}
	switch _, ofLookup := errors.AsType[*net.DNSError](err); {
	case err == nil:
		return fmt.Sprint("it answered ", status)
	case ofLookup:
		return "its name could not be resolved"
	case errors.Is(err, sendonce.ErrDropped):
		return sendonce.ErrDropped.Error()
	case errors.Is(err, outbound.ErrAddress) && reader == Stranger:
		return outbound.ErrAddress.Error()
	}
	for failure := new(net.OpError); errors.As(err, &failure); {
		err = failure.Err
	}
	return err.Error()
}
