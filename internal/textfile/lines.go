package textfile

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/transform"
)

// Lines reads a stream line by line, in any encoding that Decode knows and with any line ends.
type Lines struct {
	*bufio.Scanner
	Number  int  // of the line in hand
	Unended bool // it is the last, and has no line end

	limit    int
	skipping bool // the rest of a long line
	afterCR  bool
}

// NewLines cuts a line that is over limit bytes, but leaves it over the limit.
func NewLines(r io.Reader, limit int) *Lines {
	buffered := bufio.NewReader(r)
	r = buffered
	if wide := wideEncoding(func(n int) []byte {
		start, _ := buffered.Peek(n) // an error comes again at the next read
		return start
	}); wide != nil {
		r = transform.NewReader(r, wide.NewDecoder())
	}
	l := &Lines{Scanner: bufio.NewScanner(r), limit: limit}
	l.Split(l.split)
	l.Buffer(nil, limit+bufio.MaxScanTokenSize)
	return l
}

func (l *Lines) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	// At the end of input the scanner stops at the first call that gives no line, so never give none early.
	for {
		rest := data[advance:]
		end := bytes.IndexAny(rest, "\r\n")
		switch {
		case end == 0 && l.afterCR && rest[0] == '\n':
			advance, l.afterCR = advance+1, false
		case end >= 0 && l.skipping:
			advance += end + 1
			l.skipping = false
			l.afterCR = rest[end] == '\r'
		case end >= 0:
			l.afterCR = rest[end] == '\r'
			return advance + end + 1, l.take(rest[:end]), nil
		case l.skipping:
			return len(data), nil, nil
		case len(rest) > l.limit+len(mark), atEOF && len(rest) > 0:
			l.skipping, l.afterCR, l.Unended = true, false, atEOF
			return len(data), l.take(rest), nil
		default:
			return advance, nil, nil
		}
	}
}

// mark starts a file, and so any line of files that were joined.
const mark = "\uFEFF"

func (l *Lines) take(line []byte) []byte {
	l.Number++
	line = bytes.TrimPrefix(line, []byte(mark))
	return line[:min(len(line), l.limit+1)]
}
