package server

import (
	"errors"
	"io"
	"net"
	"net/http"
)

const (
	maxHeaders = 32 << 10
	maxBody    = 4 << 10
	maxTarget  = 4 << 10 // the application refuses a longer one
)

// limiter enforces the size limits exactly, which neither library does alone.
type limiter struct {
	app      App
	draining func() bool
}

func (l limiter) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	status := excess(r)
	if status != 0 || l.draining != nil && l.draining() {
		w.Header().Set("Connection", "close")
	}
	if status != 0 {
		l.app.Reject(w, r, status)
		return
	}
	l.app.ServeHTTP(w, r)
}

// excess returns the status for a request that is over a limit, or 0.
func excess(r *http.Request) int {
	size := len(r.Host)
	for name, values := range r.Header {
		for _, value := range values {
			size += len(name) + len(": \r\n") + len(value)
		}
	}
	switch {
	case size > maxHeaders:
		return http.StatusRequestHeaderFieldsTooLarge
	case r.ContentLength > maxBody:
		return http.StatusRequestEntityTooLarge
	case r.ContentLength == 0:
		return 0
	}
	switch _, err := io.CopyN(io.Discard, r.Body, maxBody+1); {
	case err == nil:
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, io.EOF):
		return 0
	case isTimeout(err):
		panic(http.ErrAbortHandler) // a stalled client gets no answer
	default:
		return http.StatusBadRequest
	}
}

func isTimeout(err error) bool {
	failure, ok := errors.AsType[net.Error](err)
	return ok && failure.Timeout()
}
