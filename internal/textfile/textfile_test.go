package textfile

import (
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	for name, saved := range map[string]string{
		"UTF-8":              "a\nü",
		"UTF-8 with mark":    "\xef\xbb\xbfa\nü",
		"CRLF":               "a\r\nü",
		"CR":                 "a\rü",
		"UTF-16LE":           "\xff\xfea\x00\r\x00\n\x00\xfc\x00",
		"UTF-16BE":           "\xfe\xff\x00a\x00\n\x00\xfc",
		"UTF-16LE, unmarked": "a\x00\n\x00\xfc\x00",
		"UTF-16BE, unmarked": "\x00a\x00\n\x00\xfc",
		"UTF-32LE":           "\xff\xfe\x00\x00a\x00\x00\x00\n\x00\x00\x00\xfc\x00\x00\x00",
		"UTF-32BE":           "\x00\x00\xfe\xff\x00\x00\x00a\x00\x00\x00\n\x00\x00\x00\xfc",
	} {
		if got, err := Decode([]byte(saved)); err != nil || string(got) != "a\nü" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestZeroBytesAloneMakeNoUTF16(t *testing.T) {
	for saved, want := range map[string]string{
		"ab,c.\x00,d\n": "ab,c.\x00,d", "ab.\x00,\x00\x00\n": "ab.\x00,\x00\x00", "abc\x00\nd": "abc\x00", "ab\n\x00": "ab",
		"\x3f\x04\x40\x04.\x00\x44\x04": "пр.ф", "\x04\x3f\x04\x40\x00\n": "пр", "\xdf\x57\x0d\x54\n\x00": "域名", "\x2d\x4e.\x00c\x00n\x00": "中.cn",
	} {
		for _, r := range []io.Reader{strings.NewReader(saved), iotest.OneByteReader(strings.NewReader(saved))} {
			if lines := NewLines(r, 99); !lines.Scan() || lines.Text() != want {
				t.Errorf("%q: got %q", saved, lines.Text())
			}
		}
	}
}

func TestDecodeRefusesWhatItCannotKnow(t *testing.T) {
	for _, saved := range []string{"a\nb\xfccher", "\xff\xfea\x00\n\x00b"} {
		if _, err := Decode([]byte(saved)); err == nil || !strings.HasPrefix(err.Error(), "line 2: ") {
			t.Errorf("%q: got %v, want an error for line 2", saved, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := Decode(data); err == nil && (!utf8.Valid(text) || strings.Contains(string(text), "\r")) {
			t.Errorf("got %q", text)
		}
	})
}

func FuzzLines(f *testing.F) {
	for _, seed := range []string{"a\r\nb\rc\n\nd", "123456789012345\r\nx\r", "\r\n\r\n", "12345678901234567890"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ContainsFunc(text, func(c rune) bool { return c == 0 || c > '~' }) {
			return
		}
		var want []string
		for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)) {
			line = strings.TrimSuffix(line, "\n")
			want = append(want, line[:min(len(line), 9)])
		}
		for _, r := range []io.Reader{iotest.OneByteReader(strings.NewReader(text)), iotest.DataErrReader(strings.NewReader(text))} {
			var got []string
			for lines := NewLines(r, 8); lines.Scan(); {
				got = append(got, lines.Text())
			}
			if !slices.Equal(got, want) {
				t.Errorf("%q: got %q, want %q", text, got, want)
			}
		}
	})
}
