package server

import (
	"bufio"
	"strings"
	"testing"
)

// However the input is cut, what is handed on is the input less its leading empty lines, and one read ends with the head.
func FuzzFrames(f *testing.F) {
	f.Add("\r\nHEAD / HTTP/1.1\r\nA: b\r\n\r\nbody\r\n\r\n", uint8(3))
	f.Add("GET / HTTP/1.1\n\nGET", uint8(200))
	f.Fuzz(func(t *testing.T, input string, size uint8) {
		frames := frames{from: bufio.NewReaderSize(&lineEnds{from: strings.NewReader(input)}, 16)}
		want := strings.TrimLeft(strings.ReplaceAll(strings.ReplaceAll(input, "\r\n", "\n"), "\n", "\r\n"), "\r\n")
		head, _, whole := strings.Cut(want, "\r\n\r\n")
		got, paused, buffer := "", false, make([]byte, int(size)+1)
		for {
			n, err := frames.Read(buffer)
			if err != nil {
				break
			}
			got += string(buffer[:n])
			paused = paused || got == head+"\r\n\r\n"
		}
		if got != want || paused != whole || frames.isHEAD() != strings.HasPrefix(want, "HEAD ") {
			t.Errorf("%q: got %q; a read ended with the head: %v", input, got, paused)
		}
	})
}
