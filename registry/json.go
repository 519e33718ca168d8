package registry

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"rdap-redirector/internal/textfile"
)

// node is a JSON value that knows its line, so that a problem can name its place.
type node struct {
	line     int
	shape    shape
	name     string // of an object's member
	text     string // of a string or a number
	children []node
}

type shape uint8

const (
	jsonLiteral shape = iota // true, false or null
	jsonString
	jsonNumber
	jsonArray
	jsonObject
)

func readJSON(data []byte) (node, error) {
	data, err := textfile.Decode(data)
	if err != nil {
		return node{}, err
	}
	// Unmarshal goes first: it locates a syntax error exactly, and bounds the depth.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(json.RawMessage))); ok {
		return node{}, explainSyntax(data, syntax)
	}
	tree := treeReader{decoder: json.NewDecoder(bytes.NewReader(data)), data: data, line: 1}
	tree.decoder.UseNumber()
	return tree.value()
}

func explainSyntax(data []byte, err *json.SyntaxError) error {
	at := max(int(err.Offset)-1, 0)
	char, _ := utf8.DecodeRune(data[at:])
	cause := err.Error()
	switch {
	case len(bytes.TrimSpace(data)) == 0:
		cause = "the file is empty"
	case strings.HasPrefix(cause, "unexpected end"):
		cause = "the file is cut short, or lacks a closing bracket"
	case char == '<':
		cause = "it looks like HTML"
	case strings.ContainsRune("'‘’“”", char):
		cause = fmt.Sprintf("%q stands where a straight double quote belongs", char)
	case char == '/' || char == '#':
		cause = `JSON has no comments; put remarks in a "description" member`
	case (char == ']' || char == '}') && bytes.HasSuffix(bytes.TrimSpace(data[:at]), []byte(",")):
		cause = fmt.Sprintf("remove the comma before %q", char)
	case char >= utf8.RuneSelf:
		cause = fmt.Sprintf("%q (%U) cannot stand outside a string", char, char)
	}
	return fmt.Errorf("line %d: not JSON: %s", textfile.Line(data, at), cause)
}

type treeReader struct {
	decoder *json.Decoder
	data    []byte
	counted int64 // the offset up to which line is right
	line    int
}

func (t *treeReader) value() (node, error) {
	token, err := t.decoder.Token()
	if err != nil {
		return node{}, err
	}
	offset := t.decoder.InputOffset()
	t.line += bytes.Count(t.data[t.counted:offset], []byte("\n"))
	t.counted = offset

	switch token := token.(type) {
	case string:
		return node{line: t.line, shape: jsonString, text: token}, nil
	case json.Number:
		return node{line: t.line, shape: jsonNumber, text: token.String()}, nil
	case json.Delim:
		if token == '{' {
			return t.container(jsonObject)
		}
		return t.container(jsonArray)
	default:
		return node{line: t.line}, nil
	}
}

func (t *treeReader) container(shape shape) (node, error) {
	parent := node{line: t.line, shape: shape}
	for t.decoder.More() {
		child, err := t.value()
		if err == nil && shape == jsonObject {
			name := child.text
			child, err = t.value()
			child.name = name
		}
		if err != nil {
			return node{}, err
		}
		parent.children = append(parent.children, child)
	}
	_, err := t.decoder.Token()
	return parent, err
}
