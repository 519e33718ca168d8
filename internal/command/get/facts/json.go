package facts

import (
	"bytes"
	"encoding/json"
	"strings"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/textfile"
)

// These types read a stranger's JSON. None ever fails, so one odd member costs no other.

// text is a string on one line. Any other value is "".
type text string

func (t *text) UnmarshalJSON(value []byte) error {
	var s string
	_ = json.Unmarshal(value, &s)
	*t = toText(s)
	return nil
}

func toText(s string) text {
	return text(textfile.Printable(problems.Clip(strings.Join(strings.Fields(textfile.StripInvisible(s)), " "))))
}

func (t text) is(word string) bool { return strings.EqualFold(string(t), word) }

// lines is a string that may have several.
type lines []text

func (l *lines) UnmarshalJSON(value []byte) error {
	var s string
	_ = json.Unmarshal(value, &s)
	for _, line := range strings.SplitN(s, "\n", maxValues) {
		*l = append(*l, toText(line))
	}
	return nil
}

// scalar is a number or a boolean, which some servers put in a string. It is never shown as it stands.
type scalar string

func (s *scalar) UnmarshalJSON(value []byte) error {
	if string(value) != "null" {
		*s = scalar(bytes.Trim(value[:min(len(value), 32)], `"`))
	}
	return nil
}

// maxItems bounds what is read of a list, which may have millions.
const maxItems = 1000

// list is an array, or one item that lacks its brackets.
type list[T any] []T

func (l *list[T]) UnmarshalJSON(value []byte) error {
	items := json.NewDecoder(bytes.NewReader(value))
	if value[0] == '[' {
		_, _ = items.Token()
	}
	for *l = nil; items.More() && len(*l) < maxItems; {
		var item T
		_ = items.Decode(&item) // the value is valid JSON, so this can only be an item of another type
		*l = append(*l, item)
	}
	return nil
}
