// Package textfile reads text as editors and shells save it, and makes it safe to show.
package textfile

import (
	"bytes"
	"fmt"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns data as UTF-8 with no byte-order mark and with LF line ends.
// A legacy code page is an error, because nothing in a file says which one it is.
func Decode(data []byte) ([]byte, error) {
	wide := wideEncoding(data)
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

// wideEncoding recognises UTF-16 and UTF-32 by the byte-order mark, and UTF-16
// also by the zero byte of an early dot or line end, or of a first character that is ASCII.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"):
		return littleEndian
	case starts("\xfe\xff"):
		return bigEndian
	}
	for pair := range slices.Chunk(data[:min(len(data), 256)], 2) {
		switch string(pair) {
		case ".\x00", "\n\x00":
			return littleEndian
		case "\x00.", "\x00\n":
			return bigEndian
		}
	}
	switch {
	case len(data) > 1 && data[0] != 0 && data[1] == 0:
		return littleEndian
	case len(data) > 1 && data[0] == 0 && data[1] != 0:
		return bigEndian
	}
	return nil
}

var (
	littleEndian = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	bigEndian    = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)
