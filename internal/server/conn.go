package server

import (
	"bufio"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"slices"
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
	answered   atomic.Bool          // it has written since it last read, so the client may still be sending
	brief      bool                 // it carries one request, whose answer is a bare header that leaves at once
	handedOver bool                 // to net/http

	lines  lineEnds
	frames frames
}

// readers are pooled, as many connections carry one request.
var readers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 1024) }}

func newConn(transport net.Conn, socket *socket, options *Options) *conn {
	c := &conn{Conn: transport, socket: socket, options: options}
	if tcp, ok := socket.RemoteAddr().(*net.TCPAddr); ok {
		c.remote = tcp.AddrPort().String()
	}
	c.lines.from = transport
	c.frames.from = readers.Get().(*bufio.Reader)
	c.frames.from.Reset(&c.lines)
	return c
}

// follow is told by fasthttp when an answer has been sent, and when the connection has ended.
func (c *conn) follow(state fasthttp.ConnState) {
	switch state {
	case fasthttp.StateIdle:
		c.socket.markIdle(time.Now())
		c.frames.next()
	case fasthttp.StateClosed:
		c.frames.from.Reset(nil)
		readers.Put(c.frames.from)
	}
}

// Read reads ahead. fasthttp waits for a request by asking for one byte, so that an
// idle connection holds none of its large buffers; without this that would cost a
// second system call for every request.
func (c *conn) Read(p []byte) (int, error) {
	c.answered.Store(false)
	return c.frames.Read(p)
}

func (c *conn) Write(p []byte) (int, error) {
	n, err := c.Conn.Write(p)
	c.answered.Store(err == nil && !c.brief)
	return n, err
}

// renewWriteDeadline is for errors and 100 Continue. fasthttp sets no deadline for
// those, so that of an earlier answer would still hold, and may have passed.
func (c *conn) renewWriteDeadline() {
	_ = c.SetWriteDeadline(time.Now().Add(c.options.WriteTimeout)) // if the connection is closed, Write says so
}

// linger is how long a connection waits for its client to close it after the last answer.
const linger = 2 * time.Second

// Close lets a client read its answer first. Input that comes after a close, such
// as a pipelined request, brings a reset, which can destroy that answer (RFC 9112, 9.6).
func (c *conn) Close() error {
	if c.handedOver {
		return nil
	}
	if c.answered.Swap(false) {
		c.socket.markIdle(time.Now())
		for _, layer := range []net.Conn{c.Conn, c.socket.Conn} {
			if half, ok := layer.(interface{ CloseWrite() error }); ok {
				_ = half.CloseWrite()
			}
		}
		_ = c.socket.SetReadDeadline(time.Now().Add(linger))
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

// Write sends small records, as a client that stops reading leaves one of them in our memory.
func (c secureConn) Write(p []byte) (written int, err error) {
	for record := range slices.Chunk(p, 4<<10) {
		n, err := c.conn.Write(record)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

func (c secureConn) Handshake() error {
	err := c.tls.Handshake()
	if plain, ok := errors.AsType[tls.RecordHeaderError](err); ok && plain.Conn != nil {
		_, _ = io.WriteString(plain.Conn, "HTTP/1.0 400 Bad Request\r\n\r\nThis port speaks HTTPS.\n")
		c.answered.Store(true)
	}
	if err != nil {
		c.options.Logger.Debug("TLS handshake failed", "client", c.remote, "cause", err)
	}
	c.state = new(c.tls.ConnectionState())
	return err
}

func (c secureConn) ConnectionState() tls.ConnectionState { return *c.state }
