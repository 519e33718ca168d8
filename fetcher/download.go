package fetcher

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"rdap-redirector/internal/freshness"
)

// statusError is an answer that carries no file.
type statusError struct {
	code       int
	retryAfter time.Duration
}

func (e statusError) Error() string {
	return fmt.Sprintf("the source answered %d %s", e.code, http.StatusText(e.code))
}

// Throttled reports whether the source asked for patience.
func (e statusError) Throttled() bool {
	return e.code == http.StatusTooManyRequests || e.retryAfter > 0
}

func (f *File[T]) download(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, f.spec.Timeout, fmt.Errorf("no full answer within %v", f.spec.Timeout))
	defer cancel()
	defer f.member.tried()
	f.received = 0
	if time.Now().After(f.refused.until) {
		f.refused = refused{}
	}
	asked := cmp.Or(f.refused.validators, f.good.validators)
	response, err := f.fetcher.get(ctx, f.url, asked)
	if err == nil && response.StatusCode == http.StatusNotModified && !asked.confirmedBy(response.Header) {
		_ = response.Body.Close()
		asked = validators{}
		response, err = f.fetcher.get(ctx, f.url, asked)
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()

	switch code := response.StatusCode; {
	case code == http.StatusOK:
		f.member.report(true)
		err := f.receive(f.describe(response, time.Hour), response.Body)
		f.remember(response, err)
		return err
	case code == http.StatusNotModified && asked != validators{}:
		f.member.report(true)
		return f.renew(response)
	case f.spec.Optional && (isMissing(code) || code == http.StatusForbidden && !f.good.present()): // S3 answers 403 for a missing file
		f.member.report(false)
		if err := f.confirmAbsence(ctx, statusError{code: code}); err != nil {
			return err
		}
		return f.receiveAbsence(f.describe(response, time.Hour))
	default:
		return statusError{code, freshness.RetryAfter(response.Header)}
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

func (f *File[T]) describe(response *http.Response, defaultLifetime time.Duration) header {
	lifetime, stated := freshness.Remaining(response.Header)
	if !stated {
		lifetime = defaultLifetime
	}
	now := time.Now()
	return header{
		Format: cacheFormat, URL: redact(f.url), validators: validatorsOf(response.Header),
		Fetched: now, Expires: now.Add(f.fetcher.clamp(lifetime)), Since: f.good.Since,
	}
}

// renew takes a 304, which is about the refused file if that was the one asked after.
func (f *File[T]) renew(response *http.Response) error {
	defer f.lockCache()()
	if f.adopt() {
		return nil
	}
	if errors.Is(f.refused.cause, errHeld) {
		f.sight(f.good.hold)
	}
	if f.refused.cause != nil {
		return f.refused.cause
	}
	// RFC 9111, 4.3.4: what a 304 leaves out stays as stored.
	next := f.good
	next.header = f.describe(response, f.good.Expires.Sub(f.good.Fetched))
	next.ETag, next.LastModified = cmp.Or(next.ETag, f.good.ETag), cmp.Or(next.LastModified, f.good.LastModified)
	f.accept(f.recache(next))
	return nil
}

func (f *File[T]) receive(header header, body io.Reader) error {
	// The header is cached before the body is known, so assume that this is a new version.
	if f.good.present() {
		header.Since = header.Fetched
	}
	cached := f.createCache(f.cachePath(), header)
	defer cached.discard()
	next, err := f.read(io.TeeReader(body, cached))
	if err != nil {
		return err
	}
	next.header = header
	defer f.lockCache()()
	if f.adopt() && f.good.Fetched.After(header.Fetched) { // another process has overtaken this download
		return nil
	}
	if next.digest == f.good.digest {
		next.value, next.Since = f.good.value, f.good.Since // one copy in memory is enough
		if !f.copyCache(f.cachePath(), next) {
			cached.commit(next.digest)
		}
		f.accept(next)
		return nil
	}
	overruled, err := f.judge(next)
	if err != nil {
		return err
	}
	cached.commit(next.digest)
	if overruled { // the source has served it for 48 hours, so it counts as settled
		next.Since = time.Time{}
		next = f.recache(next)
	}
	f.accept(next)
	return nil
}
