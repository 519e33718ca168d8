package testkit

import (
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"path"
	"sync"
	"testing"

	"rdap-redirector/registry"
)

// IANA is a loopback HTTPS server that plays data.iana.org.
type IANA struct {
	URL string

	mu       sync.Mutex
	handlers map[string]http.HandlerFunc
	requests map[string][]http.Header
}

// NewIANA starts one that serves the test source.
func NewIANA(t testing.TB) *IANA {
	t.Helper()
	iana := &IANA{handlers: map[string]http.HandlerFunc{}, requests: map[string][]http.Header{}}
	for _, kind := range registry.Kinds() {
		iana.Set(kind.FileName(), File(Read(Path("testdata", "source", kind.FileName()))))
	}
	server := httptest.NewUnstartedServer(iana)
	chain, key := KeyPair("iana")
	server.TLS = &tls.Config{Certificates: []tls.Certificate{Must(tls.X509KeyPair([]byte(chain), []byte(key)))}}
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	t.Cleanup(server.Close)
	iana.URL = server.URL + "/rdap/"
	return iana
}

// Transport trusts the server. It keeps no connection open, because a synctest
// clock stands still while any of its goroutines waits on the network.
func (*IANA) Transport() *http.Transport {
	return &http.Transport{TLSClientConfig: TLSConfig(), DisableKeepAlives: true}
}

// Set changes how one file is served.
func (i *IANA) Set(name string, handler http.HandlerFunc) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.handlers[name] = handler
}

// SetAll changes how every file is served.
func (i *IANA) SetAll(handler http.HandlerFunc) {
	for _, kind := range registry.Kinds() {
		i.Set(kind.FileName(), handler)
	}
}

// Requests returns the headers of each request for a file.
func (i *IANA) Requests(name string) []http.Header {
	i.mu.Lock()
	defer i.mu.Unlock()
	return i.requests[name]
}

func (i *IANA) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	name := path.Base(r.URL.Path)
	i.mu.Lock()
	i.requests[name] = append(i.requests[name], r.Header)
	handler := i.handlers[name]
	i.mu.Unlock()
	if handler == nil {
		handler = http.NotFound
	}
	handler(w, r)
}

// File serves content with a weak ETag, and the given header names and values.
func File(content string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		Reply(0, header...)(w, r)
		etag := fmt.Sprintf(`W/"%.8x-br"`, sha256.Sum256([]byte(content)))
		w.Header().Set("ETag", etag)
		if r.Header.Get("If-None-Match") == etag {
			w.WriteHeader(http.StatusNotModified)
			return
		}
		_, _ = io.WriteString(w, content)
	}
}

// Reply answers with a status and the given header names and values.
func Reply(status int, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for i := 0; i < len(header); i += 2 {
			w.Header().Set(header[i], header[i+1])
		}
		if status != 0 {
			w.WriteHeader(status)
		}
	}
}

// Respond is Reply with a body.
func Respond(status int, body string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		Reply(status, header...)(w, r)
		_, _ = io.WriteString(w, body)
	}
}

// Hang never finishes its answer. A handler that just returned once the client gave
// up would send an empty 200, which the client can still read.
func Hang(_ http.ResponseWriter, r *http.Request) {
	<-r.Context().Done()
	panic(http.ErrAbortHandler)
}
