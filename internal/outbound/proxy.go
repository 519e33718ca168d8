package outbound

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
)

// ProxyError is a failure that our own proxy has had, or has reported. The registry has got no request.
type ProxyError struct {
	Proxy string // with no user or password
	Fault ProxyFault
	Err   error
}

// ProxyFault says what has gone wrong.
type ProxyFault uint8

// The faults.
const (
	ProxyBroken   ProxyFault = iota
	ProxyDenied              // by its rules, or for want of a password
	HostUnreached            // the proxy works
)

func (e ProxyError) Error() string { return "the proxy " + e.Proxy + e.Verb() + e.Err.Error() }
func (e ProxyError) Unwrap() error { return e.Err }

// Verb goes between the proxy's name and the cause.
func (e ProxyError) Verb() string {
	if e.Fault == HostUnreached {
		return " could not reach it: "
	}
	return " failed: "
}

func nameOf(proxy *url.URL) string { return proxy.Scheme + "://" + proxy.Host }

func refusedBy(proxy *url.URL, status int) ProxyError {
	refused := ProxyError{Proxy: nameOf(proxy), Err: fmt.Errorf("it answered %d", status)}
	switch {
	case status == http.StatusForbidden, status == http.StatusProxyAuthRequired:
		refused.Fault = ProxyDenied
	case status >= http.StatusInternalServerError:
		refused.Fault, refused.Err = HostUnreached, fmt.Errorf("status %d", status)
	}
	return refused
}

// checkTunnel sees a proxy's answer to CONNECT.
func checkTunnel(_ context.Context, proxy *url.URL, _ *http.Request, response *http.Response) error {
	if response.StatusCode != http.StatusOK {
		return refusedBy(proxy, response.StatusCode)
	}
	return nil
}

// blameProxy returns a ProxyError in place of what can only have come from the proxy.
func blameProxy(proxy *url.URL, response *http.Response, err error) (*http.Response, error) {
	switch failure, _ := errors.AsType[*net.OpError](err); {
	case err == nil && response.StatusCode == http.StatusProxyAuthRequired:
		_ = response.Body.Close()
		return nil, refusedBy(proxy, response.StatusCode)
	case failure != nil && failure.Op == "proxyconnect":
		return nil, ProxyError{nameOf(proxy), ProxyBroken, failure.Err}
	case failure != nil && failure.Op == "socks connect":
		return nil, socksError(proxy, failure.Err)
	default:
		return response, err
	}
}

// socksError reads net/http's words, as it has no types for a SOCKS server's replies (RFC 1928, 6).
func socksError(proxy *url.URL, err error) ProxyError {
	reply, isReply := strings.CutPrefix(err.Error(), "unknown error ")
	failure := ProxyError{nameOf(proxy), ProxyBroken, errors.New(reply)}
	switch {
	case strings.Contains(reply, "authentication"), strings.Contains(reply, "password"), strings.Contains(reply, "not allowed"):
		failure.Fault = ProxyDenied
	case isReply:
		failure.Fault = HostUnreached
	default:
		failure.Err = err
	}
	return failure
}

// plainProxy names the proxy that reads a request in plain HTTP. Its own 403 cannot be told from the registry's.
func plainProxy(request *http.Request) string {
	if proxy, _ := http.ProxyFromEnvironment(request); proxy != nil && request.URL.Scheme == "http" {
		return nameOf(proxy)
	}
	return ""
}
