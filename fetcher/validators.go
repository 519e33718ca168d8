package fetcher

import (
	"errors"
	"net/http"
	"strings"
	"time"

	"rdap-redirector/internal/framing"
)

// validators name one version of a file (RFC 9110, 8.8).
type validators struct {
	ETag         string `json:"etag,omitempty"`
	LastModified string `json:"last_modified,omitempty"`
}

func validatorsOf(h http.Header) validators {
	v := validators{h.Get("ETag"), h.Get("Last-Modified")}
	if len(v.ETag)+len(v.LastModified) > 1<<10 { // they must fit a cache file's header
		return validators{}
	}
	return v
}

// confirmedBy reports whether a 304 is about this version, and not another (RFC 9111, 4.3.4).
func (v validators) confirmedBy(h http.Header) bool {
	given := validatorsOf(h)
	if given.ETag != "" && v.ETag != "" {
		return strings.TrimPrefix(given.ETag, "W/") == strings.TrimPrefix(v.ETag, "W/")
	}
	return given.LastModified == "" || v.LastModified == "" || given.LastModified == v.LastModified
}

// refused is a version that need not be downloaded again to be refused again.
type refused[T any] struct {
	version version[T] // of a file that could not be read, only the header
	cause   error
	until   time.Time // when it is downloaded all the same, in case the source's validators are unsound
}

// isRefusal tells a fault of the file from one of its transfer.
func isRefusal(err error) bool {
	return errors.Is(err, ErrInvalid) || errors.Is(err, errTooLarge) || errors.Is(err, errHeld)
}

// refusalOf returns what to remember of a download that ended with err, which may be nothing.
func refusalOf[T any](response *http.Response, served version[T], err error) refused[T] {
	// A body that ends with its connection may have been cut, and the file be sound.
	maybeCut := framing.EndsWithConnection(response) && errors.Is(err, ErrInvalid)
	if !isRefusal(err) || served.validators == (validators{}) || maybeCut {
		return refused[T]{}
	}
	return refused[T]{served, err, time.Now().Add(24 * time.Hour)}
}
