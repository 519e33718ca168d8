package command

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/http"
	"time"
)

// healthcheck reads the same settings as the service, so an image needs no curl
// and no second copy of the address.
func (in *invocation) healthcheck(ctx context.Context) int {
	url := "http://" + dialable(in.settings.Listen)
	if in.settings.Listen == "" {
		url = "https://" + dialable(in.settings.TLSListen)
	}
	if in.ready {
		url += "/readyz"
	} else {
		url += "/healthz"
	}
	// No proxy, and no check of the certificate: it names the public host, not this address.
	transport := &http.Transport{DisableKeepAlives: true, TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, http.NoBody)
	if err != nil {
		return in.fail(exitFailure, err)
	}
	response, err := transport.RoundTrip(request)
	if err != nil {
		return in.fail(exitFailure, fmt.Errorf("%s: %w", url, err))
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return in.fail(exitFailure, fmt.Errorf("%s: %s", url, response.Status))
	}
	fmt.Fprintln(in.Stdout, "ok")
	return exitOK
}
