package server

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"github.com/valyala/fasthttp"
)

// exchange is one fasthttp request in net/http's terms, and its ResponseWriter.
// The structs are pooled, so a handler must not keep them. Every string is a
// copy, which it may keep.
type exchange struct {
	request http.Request
	url     url.URL
	in, out http.Header

	socket   *socket
	response *fasthttp.Response
	started  bool
	scratch  []byte
}

var exchanges = sync.Pool{New: func() any { return &exchange{in: http.Header{}, out: http.Header{}} }}

// adapter hands requests to net/http handlers.
type adapter struct {
	wanted map[string]bool // the headers to copy; empty for all
}

func newAdapter(headers []string) adapter {
	a := adapter{wanted: map[string]bool{}}
	for _, name := range headers {
		a.wanted[http.CanonicalHeaderKey(name)] = true
	}
	return a
}

// serve gives the handler no body, as fasthttp has already read it.
func (a adapter) serve(ctx *fasthttp.RequestCtx, handler http.Handler) {
	x, _ := exchanges.Get().(*exchange)
	x.read(ctx)
	a.copyHeaders(&ctx.Request.Header, x.in)
	x.response, x.started = &ctx.Response, false
	handler.ServeHTTP(x, &x.request)
	x.WriteHeader(http.StatusOK)
	clear(x.in)
	clear(x.out)
	exchanges.Put(x)
}

func (x *exchange) read(ctx *fasthttp.RequestCtx) {
	head, request := &ctx.Request.Header, &x.request
	*request = http.Request{
		Method: reuse(request.Method, head.Method()), Host: reuse(request.Host, head.Host()),
		Proto: reuse(request.Proto, head.Protocol()), ProtoMajor: 1,
		RequestURI: string(head.RequestURI()), URL: &x.url, Header: x.in, Body: http.NoBody,
	}
	_, request.ProtoMinor, _ = http.ParseHTTPVersion(request.Proto)
	c := connOf(ctx.Conn())
	request.RemoteAddr, request.TLS, x.socket = c.remote, c.state, c.socket
	x.url = parseTarget(request.RequestURI)
}

func (a adapter) copyHeaders(head *fasthttp.RequestHeader, to http.Header) {
	all := len(a.wanted) == 0 || len(head.RawHeaders()) > maxHeaders/2 // the limiter must measure a large head
	for name, value := range head.All() {
		// Only a browser's Accept is ever read, and every other client's would cost each query a copy.
		if a.wanted[string(name)] || all && string(name) != "Host" || string(name) == "Accept" && bytes.HasPrefix(value, []byte("text/html")) {
			to[string(name)] = append(to[string(name)], string(value))
		}
	}
}

func parseTarget(target string) url.URL {
	if isBarePath(target) { // nearly every query; net/url would allocate more than all the rest does
		return url.URL{Path: target}
	}
	if parsed, err := url.ParseRequestURI(target); err == nil {
		return *parsed
	}
	path, query, _ := strings.Cut(target, "?")
	return url.URL{Path: path, RawPath: path, RawQuery: query} // a bad escape, which the application will explain
}

// isBarePath reports whether a target is a path that reads the same escaped and unescaped.
func isBarePath(target string) bool {
	for i := range len(target) {
		if c := target[i]; (c < '-' || c > ':') && (c|0x20 < 'a' || c|0x20 > 'z') { // "-./", digits and ":"
			return false
		}
	}
	return strings.HasPrefix(target, "/")
}

// reuse copies current, unless the last request's copy is the same.
func reuse(last string, current []byte) string {
	if last == string(current) {
		return last
	}
	return string(current)
}

func (x *exchange) Header() http.Header { return x.out }

func (x *exchange) WriteHeader(status int) {
	if x.started {
		return
	}
	x.started = true
	head := &x.response.Header
	head.SetStatusCode(status)
	for name, values := range x.out {
		for i, value := range values {
			if i > 0 {
				head.Add(name, value)
				continue
			}
			x.scratch = append(append(x.scratch[:0], name...), value...)
			head.SetCanonical(x.scratch[:len(name)], x.scratch[len(name):]) // Add would check the name again
		}
	}
}

func (x *exchange) Write(body []byte) (int, error) {
	x.WriteHeader(http.StatusOK)
	x.response.AppendBody(body)
	return len(body), nil
}

// Stream sends a body without copying it, after the handler has returned, and then closes it.
func (x *exchange) Stream(body io.ReadCloser, size int) {
	x.WriteHeader(http.StatusOK)
	x.response.SetBodyStream(body, size)
}
