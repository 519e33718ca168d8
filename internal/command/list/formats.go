package list

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"iter"
	"strings"

	"rdap-redirector/internal/textfile"
)

// This file tells the formats that are no lines of text by how they start.

// maxDocument bounds a JSON document, which is read whole.
const maxDocument = 256 << 20

var (
	errWorkbook     = errors.New(`this is a workbook or a zip file, and no text; save the sheet as "CSV UTF-8", or unpack the file`)
	errLongDocument = errors.New("this JSON document has over 256 MiB; write its values one to a line, as with: jq -c '.[]'")
)

// open sets where the reader's lines come from. The elements of a JSON array stand for lines.
func (r *reader) open(input io.Reader) error {
	raw := bufio.NewReader(input)
	if startsWith(raw, "PK\x03\x04") || startsWith(raw, "PK\x05\x06") || startsWith(raw, "\xd0\xcf\x11\xe0") { // the last is .xls
		return errWorkbook
	}
	text := bufio.NewReader(textfile.Decoded(raw))
	if startsWith(text, "\uFEFF") {
		_, _ = text.Discard(len("\uFEFF"))
	}
	var seen bytes.Buffer
	if first := firstVisible(text); !r.Typed && (first == '[' || first == '{') {
		isArray, err := r.checkArrays(io.TeeReader(io.LimitReader(text, maxDocument), &seen), &seen)
		switch {
		case seen.Len() == maxDocument:
			return errLongDocument
		case err != nil:
			return err
		case isArray:
			r.fromJSON = true
			r.nextElement, r.stopElements = iter.Pull(elementsOf(seen.Bytes()))
			seen = bytes.Buffer{}
		}
	}
	r.lines = textfile.LinesOfDecoded(io.MultiReader(&seen, text), maxRecordBytes)
	return nil
}

// startsWith reads no more than it must, as the writer of a stream may wait for its first answer.
func startsWith(input *bufio.Reader, prefix string) bool {
	for n := 1; n <= len(prefix); n++ {
		if start, _ := input.Peek(n); string(start) != prefix[:n] {
			return false
		}
	}
	return true
}

func firstVisible(input *bufio.Reader) byte {
	for n := 1; ; n++ {
		start, err := input.Peek(n)
		if err != nil {
			return 0
		}
		if !strings.ContainsRune(" \t\r\n", rune(start[n-1])) {
			return start[n-1]
		}
	}
}
