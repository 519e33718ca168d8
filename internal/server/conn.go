package server

import (
	"bufio"
	"errors"
	"io"
	"log/slog"
	"net"
	"sync/atomic"
	"time"
)

// patientListener waits out a failed accept, as net/http does. fasthttp would
// stop serving for good the first time that file descriptors ran out.
type patientListener struct {
	net.Listener
	rounds *rounds
	log    *slog.Logger
}

func (l patientListener) Accept() (net.Conn, error) {
	for {
		accepted, err := l.Listener.Accept()
		if err == nil {
			c := &conn{Conn: accepted, remote: accepted.RemoteAddr().String(), rounds: l.rounds}
			c.ahead = bufio.NewReaderSize(readerFunc(c.receive), readAhead)
			return c, nil
		}
		if errors.Is(err, net.ErrClosed) {
			return nil, err
		}
		l.log.Warn("cannot accept connections; trying again", "cause", err)
		time.Sleep(250 * time.Millisecond)
	}
}

// conn is a connection with what its requests share.
type conn struct {
	net.Conn
	remote   string
	refusing atomic.Bool // the client may still be sending what was refused

	read, write deadline
	rounds      *rounds
	answered    bool // since the last receive
	ahead       *bufio.Reader
}

const readAhead = 1024

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// deadline spares the runtime's timers. fasthttp moves a deadline three times for
// each request, though one is rarely waited on and the others move by microseconds.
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

// The deadlines take effect at the next Read or Write. That is enough, for fasthttp
// makes all four calls from the connection's one goroutine.

func (c *conn) SetReadDeadline(t time.Time) error {
	c.read.wanted = t
	return nil
}

func (c *conn) SetWriteDeadline(t time.Time) error {
	c.write.wanted = t
	return nil
}

// Read reads ahead. fasthttp waits for a request by asking for one byte, so that an
// idle connection holds none of its large buffers; without this that would cost a
// second system call for every request.
func (c *conn) Read(p []byte) (int, error) { return c.ahead.Read(p) }

func (c *conn) receive(p []byte) (int, error) {
	if c.answered {
		c.answered = false
		c.rounds.wait()
	}
	if c.read.due() {
		_ = c.Conn.SetReadDeadline(c.read.set) // if the connection is closed, Read says so
	}
	return c.Conn.Read(p)
}

func (c *conn) Write(p []byte) (int, error) {
	c.answered = true
	if c.write.due() {
		_ = c.Conn.SetWriteDeadline(c.write.set)
	}
	return c.Conn.Write(p)
}

// Close lets a refused client read its answer first. Closing with input unread
// sends a reset, which can overtake that answer (RFC 9112, 9.6).
func (c *conn) Close() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok && c.refusing.Swap(false) {
		_ = tcp.CloseWrite()
		_ = tcp.SetReadDeadline(time.Now().Add(500 * time.Millisecond))
		_, _ = io.Copy(io.Discard, tcp)
	}
	return c.Conn.Close()
}
