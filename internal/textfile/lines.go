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
	Number  int    // of the line in hand
	Unended bool   // it is the last, and has no line end
	Break   string // the line end before it

	limit    int
	skipping bool   // the rest of a long line
	lastEnd  string // as far as it has been read
}

// Decoded returns a stream as UTF-8, if it is in a wider encoding.
func Decoded(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	if wide := wideEncoding(func(n int) []byte {
		start, _ := buffered.Peek(n) // an error comes again at the next read
		return start
	}); wide != nil {
		return transform.NewReader(buffered, wide.NewDecoder())
	}
	return buffered
}

// NewLines cuts a line that is over limit bytes, but leaves it over the limit.
func NewLines(r io.Reader, limit int) *Lines { return LinesOfDecoded(Decoded(r), limit) }

// LinesOfDecoded is NewLines for a stream that has been through Decoded.
func LinesOfDecoded(r io.Reader, limit int) *Lines {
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
		case end == 0 && l.lastEnd == "\r" && rest[0] == '\n':
			advance, l.lastEnd = advance+1, "\r\n"
		case end >= 0 && l.skipping:
			advance += end + 1
			l.skipping, l.lastEnd = false, string(rest[end:end+1])
		case end >= 0:
			l.Break, l.lastEnd = l.lastEnd, string(rest[end:end+1])
			return advance + end + 1, l.take(rest[:end]), nil
		case l.skipping:
			return len(data), nil, nil
		case len(rest) > l.limit+len(mark), atEOF && len(rest) > 0:
			l.skipping, l.Unended = true, atEOF
			l.Break, l.lastEnd = l.lastEnd, ""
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
