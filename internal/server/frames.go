package server

import "bufio"

// frames hands fasthttp one request at a time, and never a byte of the next. fasthttp takes
// any byte after a request, even a stray CRLF, for another request that is under way.
type frames struct {
	from *bufio.Reader // in which every LF follows a CR

	// Of the request in hand.
	headBytes, bodyBytes int
	inBody               bool
	start                [len("HEAD ")]byte
	lastFour             uint32
}

const endOfHead = '\r'<<24 | '\n'<<16 | '\r'<<8 | '\n'

// next is called when a request has been answered.
func (f *frames) next() { *f = frames{from: f.from} }

// isHEAD holds for a request that fasthttp could not read, too.
func (f *frames) isHEAD() bool { return string(f.start[:]) == "HEAD " }

func (f *frames) Read(p []byte) (int, error) {
	if err := f.await(); err != nil {
		return 0, err
	}
	data, _ := f.from.Peek(min(len(p), f.from.Buffered()))
	if f.inBody {
		// Only fasthttp knows where a body ends, so it gets single bytes. A longer one ends its connection.
		if f.bodyBytes <= maxBody {
			data = data[:min(len(data), 1)]
		}
		f.bodyBytes += len(data)
	} else {
		data = f.cutHead(data)
	}
	return f.from.Discard(copy(p, data))
}

// await waits for input, and skips empty lines before a request (RFC 9112, 2.2).
func (f *frames) await() error {
	for {
		first, err := f.from.Peek(1)
		if err != nil || f.headBytes > 0 || first[0] != '\r' && first[0] != '\n' {
			return err
		}
		_, _ = f.from.Discard(1) // it is buffered
	}
}

// cutHead returns as much of data as belongs to the request's head.
func (f *frames) cutHead(data []byte) []byte {
	if f.headBytes < len(f.start) {
		copy(f.start[f.headBytes:], data)
	}
	f.headBytes += len(data)
	for i, c := range data {
		f.lastFour = f.lastFour<<8 | uint32(c)
		if f.lastFour == endOfHead {
			f.inBody = true
			return data[:i+1]
		}
	}
	return data
}
