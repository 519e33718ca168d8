package fetcher

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/freshness"
)

// statusError is an answer that carries no file.
type statusError struct {
	code       int
	retryAfter time.Duration
	ofInstance bool // it is from an instance of this program, which has taken the file's name for a query
}

func (e statusError) Error() string {
	text := fmt.Sprintf("the source answered %d %s", e.code, http.StatusText(e.code))
	if e.ofInstance {
		text += "; it is an RDAP redirector, so give the URL of its files, which ends in /registries/ or /registries/merged/"
	}
	return text
}

// Throttled reports whether the source asked for patience.
func (e statusError) Throttled() bool {
	return e.code == http.StatusTooManyRequests || e.retryAfter > 0
}

func (f *File[T]) download(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, f.spec.Timeout, fmt.Errorf("no full answer within %v", f.spec.Timeout))
	defer cancel()
	defer f.markAsked()
	f.received = 0
	if time.Now().After(f.refused.until) {
		f.refused = refused[T]{}
	}
	asked := f.loaded
	if f.spec.MayGoBack && time.Since(asked.Downloaded) >= 24*time.Hour {
		asked = version[T]{}
	}
	if f.refused.cause != nil {
		asked = f.refused.version
	}
	response, err := f.fetcher.get(ctx, f.url, asked.validators)
	if err == nil && response.StatusCode == http.StatusNotModified && !asked.confirmedBy(response.Header) {
		_ = response.Body.Close()
		asked = version[T]{}
		response, err = f.fetcher.get(ctx, f.url, asked.validators)
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()

	switch code := response.StatusCode; {
	case code == http.StatusOK:
		f.report(true)
		return f.receiveBody(response)
	case code == http.StatusNotModified && asked.validators != validators{}:
		f.report(true)
		return f.receiveUnchanged(response, asked)
	case f.spec.Optional && (isNotFound(code) || code == http.StatusForbidden && !f.loaded.present()): // S3 answers 403 for a missing file
		f.report(false)
		return f.receiveAbsence(ctx, response)
	default:
		return statusError{code, freshness.RetryAfter(response.Header), response.Header.Get("Redirector-Reason") == "malformed-query"}
	}
}

// get leaves gzip and proxy variables to the transport.
func (f *Fetcher) get(ctx context.Context, u *url.URL, known validators) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), http.NoBody)
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", f.options.UserAgent)
	if known.ETag != "" {
		request.Header.Set("If-None-Match", known.ETag)
	}
	if known.LastModified != "" {
		request.Header.Set("If-Modified-Since", known.LastModified)
	}
	return f.client.Do(request)
}

func (f *File[T]) headerOf(response *http.Response, defaultLifetime time.Duration) header {
	lifetime, stated := freshness.Remaining(response.Header)
	if !stated {
		lifetime = defaultLifetime
	}
	now := time.Now()
	return header{
		Format: cacheFormat, URL: redact(f.url), validators: validatorsOf(response.Header),
		Fetched: now, Expires: now.Add(f.fetcher.clamp(lifetime)),
	}
}

func (f *File[T]) receiveBody(response *http.Response) error {
	header, body := f.headerOf(response, time.Hour), io.Reader(response.Body)
	if f.spec.MayGoBack {
		header.Downloaded = header.Fetched
	}
	var spool *atomicfile.File // keeps the body until the rules have decided; it is never committed
	if f.cachePath != "" {
		spool = atomicfile.Create(f.cachePath)
		defer spool.Discard()
		body = io.TeeReader(body, spool)
	}
	served, err := f.read(body)
	served.header = header
	if err == nil {
		err = f.submit(offer[T]{served: served}, spool)
	}
	f.refused = refusalOf(response, served, err)
	return err
}

// receiveUnchanged offers the version that was asked about once more.
func (f *File[T]) receiveUnchanged(response *http.Response, asked version[T]) error {
	if !asked.exists() { // it could not be read
		return f.refused.cause
	}
	// RFC 9111, 4.3.4: what a 304 leaves out stays as stored.
	served := asked
	served.header = f.headerOf(response, asked.Expires.Sub(asked.Fetched))
	served.Downloaded = asked.Downloaded
	served.ETag, served.LastModified = cmp.Or(served.ETag, asked.ETag), cmp.Or(served.LastModified, asked.LastModified)
	return f.submit(offer[T]{served: served}, nil)
}

func (f *File[T]) receiveAbsence(ctx context.Context, response *http.Response) error {
	if err := f.confirmAbsence(ctx, statusError{code: response.StatusCode}); err != nil {
		return err
	}
	served := version[T]{header: f.headerOf(response, time.Hour), digest: absent}
	served.Absent, served.validators = true, validators{}
	return f.submit(offer[T]{served: served}, nil)
}
