package list

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strings"

	"rdap-redirector/internal/textfile"
)

// This file tells the formats that are no lines of text by how they start.

// maxDocument bounds a JSON document, which is read whole.
const maxDocument = 256 << 20

var (
	errWorkbook = errors.New(`this is a workbook or a zip file, and no text; save the sheet as "CSV UTF-8", or unpack the file`)
	errDocument = errors.New("this JSON is no array of strings or of flat objects, so it is not clear which values are the queries\n" +
		"pick them with jq, as in: jq -r '.Event.Attribute[].value' event.json | rdap-redirector lookup")
	errLongDocument = errors.New("this JSON document has over 256 MiB; write its values one to a line, as with: jq -c '.[]'")

	// A document that starts so would be misread line by line, so a mistake in it is an error.
	documentStart = regexp.MustCompile(`^\s*(?:\[ *"|\[\s*\{|\{\s*[\r\n])`)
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
		elements, isArray, err := readArrays(io.TeeReader(io.LimitReader(text, maxDocument), &seen), &seen)
		switch {
		case seen.Len() == maxDocument:
			return errLongDocument
		case err != nil:
			return err
		case isArray:
			r.unread, r.fromJSON = elements, true
			seen.Reset()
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

// readArrays returns the elements of the arrays that a stream consists of. seen is what has been read of it.
// With no array and no error, the stream is lines, such as JSON lines or "[Adblock Plus 2.0]".
func readArrays(input io.Reader, seen *bytes.Buffer) (elements []record, isArray bool, err error) {
	values, place := json.NewDecoder(input), lineCounter{text: seen, line: 1}
	for ; ; isArray = true {
		var value json.RawMessage
		switch err := values.Decode(&value); {
		case isArray && errors.Is(err, io.EOF):
			return elements, true, nil
		case err != nil && (isArray || documentStart.Match(seen.Bytes())):
			return nil, false, errors.New("this JSON cannot be read: " + err.Error())
		case err != nil:
			return nil, false, nil
		}
		isLine := !isArray && !bytes.ContainsAny(value, "\r\n")
		if isLine && (value[0] == '{' || hasMore(values)) {
			return nil, false, nil
		}
		more, flat := elementsOf(value, &place, int(values.InputOffset())-len(value))
		if !flat {
			return nil, false, errDocument
		}
		elements = append(elements, more...)
	}
}

// hasMore consumes the next token.
func hasMore(values *json.Decoder) bool {
	if values.More() {
		return true
	}
	_, err := values.Token()
	return !errors.Is(err, io.EOF)
}

// elementsOf takes an array that has only strings, only numbers or only flat objects, apart from null.
func elementsOf(array json.RawMessage, place *lineCounter, offset int) (elements []record, flat bool) {
	items, kinds := json.NewDecoder(bytes.NewReader(array)), map[byte]bool{}
	if opening, _ := items.Token(); opening != json.Delim('[') {
		return nil, false
	}
	for items.More() {
		var item json.RawMessage
		_ = items.Decode(&item) // the array is valid JSON
		element := record{line: place.at(offset + int(items.InputOffset()) - len(item)), text: string(item)}
		switch kind := item[0]; {
		case kind == '"':
			kinds[kind] = true
			_ = json.Unmarshal(item, &element.text)
		case kind == '{' && isFlat(item):
			var line bytes.Buffer
			_ = json.Compact(&line, item)
			kinds[kind], element.text = true, line.String()
		case kind >= '0' && kind <= '9':
			kinds['0'] = true
		case kind != 'n':
			return nil, false
		}
		elements = append(elements, element)
	}
	return elements, len(kinds) <= 1
}

// isFlat is true for an object that holds no other. A list of words, such as tags, does no harm.
func isFlat(object json.RawMessage) bool {
	tokens := json.NewDecoder(bytes.NewReader(object))
	_, _ = tokens.Token()
	for token, err := tokens.Token(); err == nil; token, err = tokens.Token() {
		if token == json.Delim('{') {
			return false
		}
	}
	return true
}

// lineCounter finds the lines of offsets that come in order.
type lineCounter struct {
	text         *bytes.Buffer
	offset, line int
}

func (c *lineCounter) at(offset int) int {
	passed := c.text.Bytes()[c.offset:offset]
	c.line += bytes.Count(passed, []byte("\n")) + bytes.Count(passed, []byte("\r")) - bytes.Count(passed, []byte("\r\n"))
	c.offset = offset
	return c.line
}
