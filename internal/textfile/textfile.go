// Package textfile reads text as editors and shells save it, and makes it safe to show.
package textfile

import (
	"bytes"
	"fmt"
	"unicode/utf8"
)

// Decode returns data as UTF-8 with no byte-order mark and with LF line ends.
// A legacy code page is an error, because nothing in a file says which one it is.
func Decode(data []byte) ([]byte, error) {
	wide := wideEncoding(func(n int) []byte { return data[:min(n, len(data))] })
	if wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("line 1: the file cannot be decoded: %w; save it as UTF-8", err)
		}
	}
	data = bytes.TrimLeft(data, "\uFEFF")
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	// IndexRune finds both invalid bytes and the mark that a decoder left for them.
	if wide != nil || !utf8.Valid(data) {
		if at := bytes.IndexRune(data, utf8.RuneError); at >= 0 {
			return nil, fmt.Errorf("line %d: the text is neither UTF-8 nor UTF-16; save the file as UTF-8", Line(data, at))
		}
	}
	return data, nil
}

// Line returns the number of the line that holds the byte at offset.
func Line(data []byte, offset int) int {
	return 1 + bytes.Count(data[:min(offset, len(data))], []byte("\n"))
}
