package server

import (
	"crypto/tls"
	"net"
	"net/http"
	"sync"
	"time"
)

// http2Server is net/http, listening for the connections that fasthttp hands over.
type http2Server struct {
	server  *http.Server
	handed  chan net.Conn
	stopped chan struct{}
	stop    sync.Once
}

func newHTTP2(app App, options Options) *http2Server {
	h := &http2Server{handed: make(chan net.Conn), stopped: make(chan struct{})}
	h.server = &http.Server{
		Handler: limiter{app, options.Draining}, ConnState: markUse, ErrorLog: options.errorLog(),
		ReadTimeout: options.ReadTimeout, IdleTimeout: options.IdleTimeout,
		WriteTimeout: options.HandlerTime + options.WriteTimeout, // here it runs from the request's start
		// Past this it drops the connection, so leave room for our own 431.
		MaxHeaderBytes:               4 * maxHeaders,
		DisableGeneralOptionsHandler: true,
	}
	return h
}

// take hands a connection over. Once net/http has it, fasthttp's closing it does nothing.
func (h *http2Server) take(c net.Conn) error {
	secure := c.(secureConn)
	select {
	case h.handed <- secure.tls:
		secure.handedOver = true
	case <-h.stopped:
	}
	return nil
}

func markUse(c net.Conn, state http.ConnState) {
	switch socket := c.(*tls.Conn).NetConn().(*socket); state {
	case http.StateActive:
		socket.markBusy()
	case http.StateIdle:
		socket.markIdle(time.Now())
	}
}

// These three make it a net.Listener.

func (h *http2Server) Accept() (net.Conn, error) {
	select {
	case c := <-h.handed:
		return c, nil
	case <-h.stopped:
		return nil, net.ErrClosed
	}
}

func (h *http2Server) Close() error {
	h.stop.Do(func() { close(h.stopped) })
	return nil
}

func (*http2Server) Addr() net.Addr { return &net.TCPAddr{} }
