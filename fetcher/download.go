package fetcher

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

// holdLimit is how long a source must serve nothing better before a download
// that was held back is believed.
const holdLimit = 48 * time.Hour

// statusError is an answer that carries no file.
type statusError struct {
	code       int
	retryAfter time.Duration
}

func (e statusError) Error() string {
	return fmt.Sprintf("the source answered %d %s", e.code, http.StatusText(e.code))
}

func (f *File[T]) download(ctx context.Context) error {
	ctx, cancel := context.WithTimeoutCause(ctx, f.spec.Timeout, fmt.Errorf("no full answer within %v", f.spec.Timeout))
	defer cancel()
	response, err := f.request(ctx)
	if err != nil {
		return err
	}
	defer response.Body.Close()

	switch code := response.StatusCode; {
	case code == http.StatusOK:
		return f.receive(f.describe(response, time.Hour), response.Body)
	case code == http.StatusNotModified && f.good.present():
		// RFC 9111, 4.3.4: what a 304 leaves out stays as stored.
		next := f.good
		next.header = f.describe(response, f.good.Expires.Sub(f.good.Fetched))
		next.ETag, next.LastModified = cmp.Or(next.ETag, f.good.ETag), cmp.Or(next.LastModified, f.good.LastModified)
		f.accept(f.recache(next))
		return nil
	case (code == http.StatusNotFound || code == http.StatusGone) && f.spec.Optional:
		return f.receiveAbsence(f.describe(response, time.Hour))
	default:
		return statusError{code, retryAfter(response.Header)}
	}
}

// request leaves gzip and proxy variables to the transport.
func (f *File[T]) request(ctx context.Context) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, f.url.String(), http.NoBody)
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", f.fetcher.options.UserAgent)
	if f.good.ETag != "" {
		request.Header.Set("If-None-Match", f.good.ETag)
	}
	if f.good.LastModified != "" {
		request.Header.Set("If-Modified-Since", f.good.LastModified)
	}
	return f.fetcher.client.Do(request)
}

func (f *File[T]) describe(response *http.Response, defaultLifetime time.Duration) header {
	now := time.Now()
	return header{
		Format: cacheFormat, URL: redact(f.url),
		ETag: response.Header.Get("ETag"), LastModified: response.Header.Get("Last-Modified"),
		Fetched: now, Expires: now.Add(f.fetcher.clamp(lifetime(response.Header, defaultLifetime))),
	}
}

func (f *File[T]) receive(header header, body io.Reader) error {
	cached := f.createCache(header)
	defer cached.discard()
	next, err := f.read(io.TeeReader(body, cached))
	if err != nil {
		return err
	}
	next.header = header
	if next.digest == f.good.digest {
		next.value = f.good.value // one copy in memory is enough
	} else if f.spec.HoldBack != nil && f.good.present() {
		if err := f.hold(f.spec.HoldBack(f.good.value, next.value)); err != nil {
			return err
		}
	}
	cached.commit(next.digest)
	f.accept(next)
	return nil
}

func (f *File[T]) receiveAbsence(header header) error {
	if f.spec.HoldBack != nil && f.good.present() {
		if err := f.hold(errors.New("the source no longer has the file")); err != nil {
			return err
		}
	}
	header.ETag, header.LastModified, header.Absent = "", "", true
	f.accept(f.recache(snapshot[T]{header: header, digest: absent}))
	return nil
}

// hold turns an objection into an error, until it has stood for holdLimit. The
// start of that time is cached, so that restarts do not put it off for ever.
func (f *File[T]) hold(objection error) error {
	if objection == nil {
		return nil
	}
	if f.good.HeldSince.IsZero() {
		held := f.good
		held.HeldSince = time.Now()
		held = f.recache(held)
		f.mu.Lock()
		f.good = held
		f.mu.Unlock()
	}
	until := f.good.HeldSince.Add(holdLimit)
	if time.Now().Before(until) {
		return fmt.Errorf("held back until %s: %w", until.UTC().Format(time.RFC3339), objection)
	}
	f.log.Warn("accepting a file that was held back: the source has served nothing better for 48 hours", "objection", objection)
	return nil
}
