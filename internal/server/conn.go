package server

import (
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
			return &conn{Conn: accepted, remote: accepted.RemoteAddr().String(), rounds: l.rounds}, nil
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

	ahead []byte // received, and not yet asked for
	room  [1024]byte
}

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

// Read reads ahead when it is asked for one byte. fasthttp waits for a request in
// that way, so that an idle connection holds none of its large buffers; without
// this it would cost a second system call for every request.
func (c *conn) Read(p []byte) (int, error) {
	if len(c.ahead) == 0 {
		if len(p) != 1 {
			return c.receive(p)
		}
		n, err := c.receive(c.room[:])
		if c.ahead = c.room[:n]; n == 0 {
			return 0, err
		}
	}
	n := copy(p, c.ahead)
	c.ahead = c.ahead[n:]
	return n, nil
}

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
