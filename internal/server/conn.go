package server

import (
	"bufio"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"time"
)

// conn is a connection as fasthttp uses it: from one goroutine, but for Close.
type conn struct {
	net.Conn // the socket, or TLS over it
	socket   *socket
	options  *Options
	remote   string
	state    *tls.ConnectionState // nil for plain HTTP
	unread   atomic.Bool          // the client may still be sending what will not be read

	lines       lineEnds
	ahead       *bufio.Reader
	read, write deadline
	answering   bool // a write has followed the last read
}

const readAhead = 1024

func newConn(transport net.Conn, socket *socket, options *Options) *conn {
	c := &conn{Conn: transport, socket: socket, options: options, remote: socket.RemoteAddr().String()}
	c.lines.from = transport
	c.ahead = bufio.NewReaderSize(&c.lines, readAhead)
	return c
}

// deadline spares the runtime's timers. Deadlines move three times for each
// request, though one is rarely waited on and the others move by microseconds.
type deadline struct{ wanted, set time.Time }

// deadlineSlack is how much earlier than asked a busy connection may time out.
const deadlineSlack = 250 * time.Millisecond

func (d *deadline) due() bool {
	if behind := d.wanted.Sub(d.set); 0 <= behind && behind < deadlineSlack {
		return false
	}
	d.set = d.wanted
	return true
}

// SetReadDeadline takes effect at the next Read that has to wait.
func (c *conn) SetReadDeadline(t time.Time) error {
	c.read.wanted = t
	return nil
}

// Read reads ahead. fasthttp waits for a request by asking for one byte, so that an
// idle connection holds none of its large buffers; without this that would cost a
// second system call for every request.
func (c *conn) Read(p []byte) (int, error) {
	c.answering = false
	if c.ahead.Buffered() == 0 && c.read.due() {
		_ = c.Conn.SetReadDeadline(c.read.set) // if the connection is closed, Read says so
	}
	return c.ahead.Read(p)
}

// Write gives each answer its own deadline. fasthttp would set none for an error or a 100 Continue.
func (c *conn) Write(p []byte) (int, error) {
	if !c.answering {
		c.answering, c.write.wanted = true, time.Now().Add(c.options.WriteTimeout)
		if c.write.due() {
			_ = c.Conn.SetWriteDeadline(c.write.set)
		}
	}
	return c.Conn.Write(p)
}

// Close lets a refused client read its answer first. Closing with input unread
// sends a reset, which can overtake that answer (RFC 9112, 9.6).
func (c *conn) Close() error {
	if c.unread.Swap(false) {
		for _, layer := range []net.Conn{c.Conn, c.socket.Conn} {
			if half, ok := layer.(interface{ CloseWrite() error }); ok {
				_ = half.CloseWrite()
			}
		}
		_ = c.socket.SetReadDeadline(time.Now().Add(500 * time.Millisecond))
		_, _ = io.Copy(io.Discard, c.socket)
	}
	return c.Conn.Close()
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
