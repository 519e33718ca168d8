package testkit

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"golang.org/x/net/http2"
)

// DroppingHTTP2 starts a server that resets every stream, as nginx does for "return 444".
// With goAway it turns each connection away instead, and counts connections.
func DroppingHTTP2(t testing.TB, goAway bool) (url string, count *atomic.Int64) {
	count = new(atomic.Int64)
	chain, key := KeyPair("dropping")
	mock := httptest.NewUnstartedServer(nil)
	mock.TLS = &tls.Config{NextProtos: []string{"h2"}, Certificates: []tls.Certificate{Must(tls.X509KeyPair([]byte(chain), []byte(key)))}}
	mock.Config.TLSNextProto = map[string]func(*http.Server, *tls.Conn, http.Handler){"h2": func(_ *http.Server, conn *tls.Conn, _ http.Handler) {
		framer := http2.NewFramer(conn, conn)
		_ = framer.WriteSettings()
		if goAway {
			count.Add(1)
			_ = framer.WriteGoAway(0, http2.ErrCodeNo, nil)
		}
		_, _ = io.CopyN(io.Discard, conn, int64(len(http2.ClientPreface)))
		for frame, err := framer.ReadFrame(); err == nil; frame, err = framer.ReadFrame() {
			if _, isRequest := frame.(*http2.HeadersFrame); isRequest && !goAway {
				count.Add(1)
				_ = framer.WriteRSTStream(frame.Header().StreamID, http2.ErrCodeProtocol)
			}
		}
	}}
	mock.StartTLS()
	t.Cleanup(func() { mock.CloseClientConnections(); mock.Close() })
	return mock.URL, count
}

// Drop closes the connection with no answer.
func Drop(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

type usedKey struct{}

// DropReused makes a server drop every request but a connection's first. It counts them all.
func DropReused(server *http.Server) (requests *atomic.Int64) {
	requests = new(atomic.Int64)
	handler := server.Handler
	server.ConnContext = func(ctx context.Context, _ net.Conn) context.Context {
		return context.WithValue(ctx, usedKey{}, new(atomic.Bool))
	}
	server.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		if r.Context().Value(usedKey{}).(*atomic.Bool).Swap(true) {
			Drop(w, r)
		}
		handler.ServeHTTP(w, r)
	})
	return requests
}
