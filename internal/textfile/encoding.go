package textfile

import (
	"bytes"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	littleEndian = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	bigEndian    = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)

	wideASCII  = regexp.MustCompile(`(?:[^\x00]\x00){3}$|(?:\x00[^\x00]){3}$`)
	narrowName = regexp.MustCompile(`\w\.\w`)
)

// wideEncoding recognises UTF-16 and UTF-32 by the byte-order mark, and UTF-16 also by its zero
// bytes. peek returns the first n bytes, or all if there are fewer. It is asked for no more than
// is needed, as the writer of a stream may send no more until its first line is answered.
func wideEncoding(peek func(n int) []byte) encoding.Encoding {
	switch start := string(peek(2)); {
	case start == "\xff\xfe" && string(peek(4)) == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case start == "\x00\x00" && string(peek(4)) == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case start == "\xff\xfe":
		return littleEndian
	case start == "\xfe\xff":
		return bigEndian
	}
	for n := 2; n <= 256 && len(peek(n)) == n; n++ {
		start := peek(n)
		before, a, b := start[:n-2], start[n-2], start[n-1]
		// One zero byte may be a fixed-width export's padding, so it counts only in the
		// first character, after bytes that are no UTF-8 text, or as the third in a row.
		if n%2 == 0 && (a == 0) != (b == 0) && (n == 2 || wideASCII.Match(start) || !isText(before) && !narrowName.Match(before) && (a|b == '.' || a|b == '\n')) {
			if b == 0 {
				return littleEndian
			}
			return bigEndian
		}
		if line := start[:n-1]; (b == '\n' || b == '\r') && (isText(line) && a != 0 || narrowName.Match(line)) {
			break
		}
	}
	return nil
}

// isText reports whether bytes are UTF-8 with no control characters but white space and NUL.
func isText(data []byte) bool {
	return utf8.Valid(data) && !bytes.ContainsFunc(data, func(c rune) bool { return c > 0 && c < ' ' && c != '\t' && c != '\n' && c != '\r' })
}
