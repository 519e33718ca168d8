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

// node is a value in valid JSON text. It is a place in that text rather than a tree,
// so a file costs no memory for what is ignored, and a problem can name its line.
type node struct {
	data       []byte // the whole file; nil for a member that is missing
	start, end int
}

type shape uint8

const (
	jsonLiteral shape = iota // true, false, null, or missing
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
	// This locates a syntax error exactly, and lets the methods below trust the text.
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(data, new(ignored))); ok {
		return node{}, explainSyntax(data, syntax)
	}
	return valueAt(data, 0), nil
}

type ignored struct{}

func (*ignored) UnmarshalJSON([]byte) error { return nil }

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

// valueAt returns the next value, or a missing one at the end of an array or object.
func valueAt(data []byte, at int) node {
	at = len(data) - len(bytes.TrimLeft(data[at:], " \t\n,:"))
	if data[at] == ']' || data[at] == '}' {
		return node{}
	}
	end := at
	for depth := 0; end < len(data); end++ {
		switch data[end] {
		case '"':
			for end++; data[end] != '"'; end++ {
				if data[end] == '\\' {
					end++
				}
			}
		case '[', '{':
			depth++
		case ']', '}':
			depth--
			if depth < 0 {
				return node{data, at, end}
			}
		case ',', ':', ' ', '\t', '\n':
			if depth == 0 {
				return node{data, at, end}
			}
		}
	}
	return node{data, at, end}
}

func (n node) missing() bool { return n.data == nil }

func (n node) line() int { return textfile.Line(n.data, n.start) }

func (n node) shape() shape {
	if n.missing() {
		return jsonLiteral
	}
	switch n.data[n.start] {
	case '"':
		return jsonString
	case '[':
		return jsonArray
	case '{':
		return jsonObject
	case 't', 'f', 'n':
		return jsonLiteral
	default:
		return jsonNumber
	}
}

// text is that of a string or a number, and else "".
func (n node) text() string {
	switch raw := n.data[n.start:n.end]; {
	case n.shape() == jsonNumber:
		return string(raw)
	case n.shape() != jsonString:
		return ""
	case bytes.IndexByte(raw, '\\') < 0:
		return string(raw[1 : len(raw)-1])
	default:
		var text string
		_ = json.Unmarshal(raw, &text) // it is valid
		return text
	}
}

// first returns an array's first item, or a missing node.
func (n node) first() node {
	if n.shape() != jsonArray {
		return node{}
	}
	return valueAt(n.data, n.start+1)
}

// next returns the value after n in its array or object, or a missing node.
func (n node) next() node {
	if n.missing() {
		return n
	}
	return valueAt(n.data, n.end)
}

// items yields an array's.
func (n node) items(yield func(node) bool) {
	for item := n.first(); !item.missing() && yield(item); {
		item = item.next()
	}
}

// members yields an object's names and values.
func (n node) members(yield func(name, value node) bool) {
	if n.shape() != jsonObject {
		return
	}
	for name := valueAt(n.data, n.start+1); !name.missing(); {
		value := name.next()
		if !yield(name, value) {
			return
		}
		name = value.next()
	}
}
