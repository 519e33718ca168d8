// Package sharedbody sends one large body to many clients with no copy for each.
package sharedbody

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"
)

// streamer is a ResponseWriter that would copy a written body, and send it only
// after the handler has returned.
type streamer interface {
	Stream(body io.ReadCloser, size int)
}

type reader struct {
	*bytes.Reader
	done func()
}

func (r reader) Close() error {
	r.done()
	return nil
}

// Send writes a body that never changes, after its header. It calls done once the
// body is out or the client has gone, which may be after it has returned.
func Send(w http.ResponseWriter, request *http.Request, body []byte, done func()) {
	if wrapper, ok := w.(interface{ Unwrap() http.ResponseWriter }); ok {
		w = wrapper.Unwrap()
	}
	s, streams := w.(streamer)
	switch {
	case request.Method == http.MethodHead:
		done()
	case streams:
		s.Stream(reader{bytes.NewReader(body), sync.OnceFunc(done)}, len(body))
	default:
		defer done()
		_, _ = w.Write(body) // a client that has left needs no answer
	}
}

// Serve is http.ServeContent, for a body that never changes. It ignores a request for
// several ranges (RFC 9110, 14.2), as that answer would be a copy.
func Serve(w http.ResponseWriter, request *http.Request, modified time.Time, body []byte) {
	if strings.Contains(request.Header.Get("Range"), ",") {
		request.Header.Del("Range")
	}
	content := bytes.NewReader(body)
	http.ServeContent(sharer{w, request, body, content}, request, "", modified, content)
}

// sharer turns ServeContent's copying into a Send.
type sharer struct {
	http.ResponseWriter
	request *http.Request
	body    []byte
	content *bytes.Reader
}

// WriteHeader keeps a 412 or 416, which answers one request's conditions, out of every cache.
func (s sharer) WriteHeader(status int) {
	if status >= http.StatusBadRequest {
		s.Header().Set("Cache-Control", "no-store")
		s.Header().Del("Expires")
	}
	s.ResponseWriter.WriteHeader(status)
}

func (s sharer) ReadFrom(source io.Reader) (int64, error) {
	part, limited := source.(*io.LimitedReader)
	if !limited || part.R != s.content {
		return io.Copy(s.ResponseWriter, source)
	}
	Send(s.ResponseWriter, s.request, s.body[len(s.body)-s.content.Len():][:part.N], func() {})
	return part.N, nil
}
