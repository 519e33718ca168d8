package server

import (
	"bufio"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/valyala/fasthttp"
)

// conn is a connection as fasthttp uses it: from one goroutine, but for Close.
type conn struct {
	net.Conn   // the socket's TCP connection, or TLS over the socket
	socket     *socket
	options    *Options
	remote     string
	state      *tls.ConnectionState // nil for plain HTTP
	unread     atomic.Bool          // the client may still be sending what will not be read
	handedOver bool                 // to net/http

	lines lineEnds
	ahead *bufio.Reader
}

// readers are pooled, as many connections carry one request.
var readers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 1024) }}

func newConn(transport net.Conn, socket *socket, options *Options) *conn {
	c := &conn{Conn: transport, socket: socket, options: options, ahead: readers.Get().(*bufio.Reader)}
	if tcp, ok := socket.RemoteAddr().(*net.TCPAddr); ok {
		c.remote = tcp.AddrPort().String()
	}
	c.lines.from = transport
	c.ahead.Reset(&c.lines)
	return c
}

// follow is told by fasthttp when an answer has been sent, and when the connection has ended.
func (c *conn) follow(state fasthttp.ConnState) {
	switch state {
	case fasthttp.StateIdle:
		c.socket.markIdle(time.Now())
	case fasthttp.StateClosed:
		c.ahead.Reset(nil)
		readers.Put(c.ahead)
	}
}

// Read reads ahead. fasthttp waits for a request by asking for one byte, so that an
// idle connection holds none of its large buffers; without this that would cost a
// second system call for every request.
func (c *conn) Read(p []byte) (int, error) { return c.ahead.Read(p) }

// renewWriteDeadline is for errors and 100 Continue. fasthttp sets no deadline for
// those, so that of an earlier answer would still hold, and may have passed.
func (c *conn) renewWriteDeadline() {
	_ = c.SetWriteDeadline(time.Now().Add(c.options.WriteTimeout)) // if the connection is closed, Write says so
}

// Close lets a refused client read its answer first. Closing with input unread
// sends a reset, which can overtake that answer (RFC 9112, 9.6).
func (c *conn) Close() error {
	if c.handedOver {
		return nil
	}
	if c.unread.Swap(false) {
		for _, layer := range []net.Conn{c.Conn, c.socket.Conn} {
			if half, ok := layer.(interface{ CloseWrite() error }); ok {
				_ = half.CloseWrite()
			}
		}
		_ = c.socket.SetReadDeadline(time.Now().Add(500 * time.Millisecond))
		_, _ = io.Copy(io.Discard, c.socket)
	}
	if secure, ok := c.Conn.(*tls.Conn); ok {
		return secure.Close()
	}
	return c.socket.Close()
}

// secureConn has the two methods by which fasthttp knows TLS.
type secureConn struct {
	*conn
	tls *tls.Conn
}

func (c secureConn) Handshake() error {
	err := c.tls.Handshake()
	if plain, ok := errors.AsType[tls.RecordHeaderError](err); ok && plain.Conn != nil {
		_, _ = io.WriteString(plain.Conn, "HTTP/1.0 400 Bad Request\r\n\r\nThis port speaks HTTPS.\n")
		c.unread.Store(true)
	}
	if err != nil {
		c.options.Logger.Debug("TLS handshake failed", "client", c.remote, "cause", err)
	}
	c.state = new(c.tls.ConnectionState())
	return err
}

func (c secureConn) ConnectionState() tls.ConnectionState { return *c.state }
