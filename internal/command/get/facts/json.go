package facts

import (
	"bytes"
	"encoding/json"
	"strings"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/textfile"
)

// These types read a stranger's JSON. Neither ever fails, so one odd member costs no other.

// text is a string on one line. Any other value is "".
type text string

func (t *text) UnmarshalJSON(value []byte) error {
	var s string
	_ = json.Unmarshal(value, &s)
	*t = text(textfile.Printable(problems.Clip(strings.Join(strings.Fields(textfile.StripInvisible(s)), " "))))
	return nil
}

func (t text) is(word string) bool { return strings.EqualFold(string(t), word) }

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
