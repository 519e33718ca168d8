package outbound

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
)

// ProxyError is a failure of our own proxy, so the registry has not been asked.
type ProxyError struct {
	Proxy  string // with no user or password
	Denied bool   // by its rules, or for want of a password
	Err    error
}

func (e ProxyError) Error() string { return "the proxy " + e.Proxy + " failed: " + e.Err.Error() }
func (e ProxyError) Unwrap() error { return e.Err }

func nameOf(proxy *url.URL) string { return proxy.Scheme + "://" + proxy.Host }

func refusedBy(proxy *url.URL, status int) ProxyError {
	denied := status == http.StatusForbidden || status == http.StatusProxyAuthRequired
	return ProxyError{nameOf(proxy), denied, fmt.Errorf("it answered %d", status)}
}

// checkTunnel sees a proxy's answer to CONNECT.
func checkTunnel(_ context.Context, proxy *url.URL, _ *http.Request, response *http.Response) error {
	if response.StatusCode != http.StatusOK {
		return refusedBy(proxy, response.StatusCode)
	}
	return nil
}

// blameProxy returns a ProxyError in place of what can only be the proxy's doing.
func blameProxy(proxy *url.URL, response *http.Response, err error) (*http.Response, error) {
	if err == nil && response.StatusCode == http.StatusProxyAuthRequired {
		_ = response.Body.Close()
		return nil, refusedBy(proxy, response.StatusCode)
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok && (failure.Op == "proxyconnect" || failure.Op == "socks connect") {
		return nil, ProxyError{Proxy: nameOf(proxy), Err: failure.Err}
	}
	return response, err
}

// plainProxy names the proxy that reads a request in plain HTTP. Its own 403 cannot be told from the registry's.
func plainProxy(request *http.Request) string {
	if proxy, _ := http.ProxyFromEnvironment(request); proxy != nil && request.URL.Scheme == "http" {
		return nameOf(proxy)
	}
	return ""
}
