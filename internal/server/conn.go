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

	// conn keeps the timeouts, because fasthttp reads the clock three times for each
	// request, and sets no write deadline for an error or a 100 Continue.
	phase       phase
	answered    time.Time // when the last answer was made
	read, write time.Time // the deadlines in force
}

type phase uint8

const (
	begun     phase = iota // the connection or a request has begun, and nothing has had to be waited for
	receiving              // the rest of a request is waited for
	answering
	idle
)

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

// follow is told by fasthttp of each request's first byte, of each answer's end, and of the connection's.
func (c *conn) follow(state fasthttp.ConnState) {
	switch state {
	case fasthttp.StateActive:
		c.phase = begun
	case fasthttp.StateIdle:
		c.phase = idle
	case fasthttp.StateClosed:
		c.ahead.Reset(nil)
		readers.Put(c.ahead)
	}
}

// moved updates a deadline, unless it is within a quarter second of the wanted one.
// That spares the runtime's timers on a busy connection.
func moved(deadline *time.Time, wanted time.Time) bool {
	if behind := wanted.Sub(*deadline); 0 <= behind && behind < 250*time.Millisecond {
		return false
	}
	*deadline = wanted
	return true
}

// Read reads ahead. fasthttp waits for a request by asking for one byte, so that an
// idle connection holds none of its large buffers; without this that would cost a
// second system call for every request.
func (c *conn) Read(p []byte) (int, error) {
	if c.ahead.Buffered() == 0 && c.phase != receiving {
		wanted := c.answered.Add(c.options.IdleTimeout)
		if c.phase != idle {
			c.phase, wanted = receiving, time.Now().Add(c.options.ReadTimeout)
		}
		if moved(&c.read, wanted) {
			_ = c.SetReadDeadline(wanted) // if the connection is closed, Read says so
		}
	}
	return c.ahead.Read(p)
}

// Write gives each answer one deadline, however many writes it takes.
func (c *conn) Write(p []byte) (int, error) {
	if c.phase != answering {
		c.phase, c.answered = answering, time.Now()
		c.socket.markIdle(c.answered)
		if moved(&c.write, c.answered.Add(c.options.WriteTimeout)) {
			_ = c.SetWriteDeadline(c.write)
		}
	}
	return c.Conn.Write(p)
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
	_ = c.tls.SetDeadline(time.Now().Add(c.options.ReadTimeout))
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
