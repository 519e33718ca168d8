package server

import (
	"bytes"
	"io"
)

// lineEnds turns a bare LF into CRLF. A server may accept one (RFC 9112, 2.2), and
// people who type requests send them, but fasthttp would wait for a CRLF for ever.
//
// An LF may also be part of a body, whose end then moves. So a connection on
// which one was repaired must be closed after its next answer.
type lineEnds struct {
	from     io.Reader
	repaired bool
	last     byte
	pending  []byte
}

func (l *lineEnds) Read(p []byte) (int, error) {
	if len(l.pending) == 0 {
		n, err := l.from.Read(p)
		if n == 0 {
			return 0, err
		}
		if !l.hasBareLF(p[:n]) {
			l.last = p[n-1]
			return n, err
		}
		l.repaired = true
		for _, c := range p[:n] {
			if c == '\n' && l.last != '\r' {
				l.pending = append(l.pending, '\r')
			}
			l.pending, l.last = append(l.pending, c), c
		}
	}
	n := copy(p, l.pending)
	l.pending = l.pending[n:]
	return n, nil
}

func (l *lineEnds) hasBareLF(data []byte) bool {
	for before := l.last; ; before = '\n' {
		at := bytes.IndexByte(data, '\n')
		if at < 0 {
			return false
		}
		if at > 0 {
			before = data[at-1]
		}
		if before != '\r' {
			return true
		}
		data = data[at+1:]
	}
}
