package list

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"regexp"
)

// This file reads JSON arrays. It goes through them twice, first to check them and then for their rows,
// so that only the text is held, and not every element.

var (
	// ErrTooLong is for a JSON array that is certain to have more rows than Options.MaxRows.
	ErrTooLong = errors.New("the list has too many rows")

	errDocument = errors.New("this JSON is no array of strings or of flat objects, so it is not clear which values are the queries\n" +
		"pick them with jq, as in: jq -r '.Event.Attribute[].value' event.json | rdap-redirector lookup")

	// A document that starts so would be misread line by line, so a mistake in it is an error.
	documentStart = regexp.MustCompile(`^\s*(?:\[ *"|\[\s*\{|\{\s*[\r\n])`)
)

// checkArrays reports whether a stream consists of arrays. seen is what has been read of it.
// With no array and no error, the stream is lines, such as JSON lines or "[Adblock Plus 2.0]".
func (r *reader) checkArrays(input io.Reader, seen *bytes.Buffer) (isArray bool, err error) {
	values, rows := json.NewDecoder(input), 0
	for ; ; isArray = true {
		start := values.InputOffset()
		kinds := map[itemKind]bool{}
		err := eachItem(values, func(item json.RawMessage) bool {
			text, kind := readItem(item)
			kinds[kind] = true
			if kind != null && bare(text) != "" && !isComment(text) {
				rows++
			}
			return r.MaxRows == 0 || rows <= r.MaxRows+maxTop
		})
		switch {
		case errors.Is(err, errStopped):
			return false, ErrTooLong
		case isArray && errors.Is(err, io.EOF):
			return true, nil
		case err != nil && (isArray || documentStart.Match(seen.Bytes())):
			return false, errors.New("this JSON cannot be read: " + err.Error())
		case err != nil:
			return false, nil
		}
		value := bytes.TrimSpace(seen.Bytes()[start:values.InputOffset()])
		isLine := !isArray && !bytes.ContainsAny(value, "\r\n")
		if isLine && (value[0] == '{' || hasMore(values)) {
			return false, nil
		}
		delete(kinds, null)
		if value[0] != '[' || kinds[other] || len(kinds) > 1 {
			return false, errDocument
		}
	}
}

// elementsOf takes arrays that have been checked.
func elementsOf(text []byte) iter.Seq[record] {
	return func(yield func(record) bool) {
		values, place := json.NewDecoder(bytes.NewReader(text)), lineCounter{text: text, line: 1}
		for err := error(nil); err == nil; {
			err = eachItem(values, func(item json.RawMessage) bool {
				element, _ := readItem(item)
				return yield(record{line: place.at(int(values.InputOffset()) - len(item)), text: element})
			})
		}
	}
}

var errStopped = errors.New("stopped")

// eachItem consumes the next value. If that is an array, visit gets its items until it returns false.
func eachItem(values *json.Decoder, visit func(json.RawMessage) bool) error {
	var item json.RawMessage
	var first [1]byte
	values.More() // so that the value's first byte is the next in the buffer
	_, _ = values.Buffered().Read(first[:])
	if first[0] != '[' {
		return values.Decode(&item)
	}
	_, err := values.Token()
	for err == nil && values.More() {
		err = values.Decode(&item)
		if err == nil && !visit(item) {
			return errStopped
		}
	}
	if err == nil {
		_, err = values.Token()
	}
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// itemKind is that of an array's item. An array may have only strings, only numbers or only flat objects, apart from null.
type itemKind uint8

const (
	null itemKind = iota
	aString
	aNumber
	aFlatObject
	other
)

// readItem returns the line that an item stands for.
func readItem(item json.RawMessage) (text string, kind itemKind) {
	switch first := item[0]; {
	case first == '"':
		_ = json.Unmarshal(item, &text)
		return text, aString
	case first == '{' && isFlat(item):
		var line bytes.Buffer
		_ = json.Compact(&line, item)
		return line.String(), aFlatObject
	case first >= '0' && first <= '9':
		return string(item), aNumber
	case first == 'n':
		return string(item), null
	default:
		return "", other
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
	text         []byte
	offset, line int
}

func (c *lineCounter) at(offset int) int {
	passed := c.text[c.offset:offset]
	c.line += bytes.Count(passed, []byte("\n")) + bytes.Count(passed, []byte("\r")) - bytes.Count(passed, []byte("\r\n"))
	c.offset = offset
	return c.line
}
