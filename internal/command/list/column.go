package list

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"rdap-redirector/internal/problems"
)

// column is where each row of a table has its query.
type column struct {
	separator rune
	index     int
	header    []string // nil if there is none
}

func (c *column) String() string {
	if c.header == nil {
		return fmt.Sprint("column ", c.index+1)
	}
	return fmt.Sprintf("column %d, %q", c.index+1, problems.Clip(c.header[c.index]))
}

// holds accepts nil, for JSON lines.
func (c *column) holds() holds {
	if c == nil || c.header == nil {
		return anything
	}
	return queryColumns[columnKey(c.header[c.index])]
}

// A spreadsheet may write 3333 as 3333.0 or 3.333, which are other AS numbers (RFC 5396).
var decimal = regexp.MustCompile(`^\d+\.\d+$`)

// cell returns a row's query, or why it has none.
func (c *column) cell(cells []string) (text, problem string) {
	if c.index >= len(cells) || bare(cells[c.index]) == "" {
		return "", fmt.Sprintf("This row has nothing in %s.", c)
	}
	return cells[c.index], ""
}

// check returns why a cell is no query, or "". A bad value is never replaced by a part of it, or read as another kind.
func (r *reader) check(text string, reading reading) (problem string) {
	switch expected := r.column.holds(); {
	case reading.path == "": // its own refusal says why
	case reading.ofFields && r.read(strings.Fields(text)[0]).path != reading.path:
		problem = "has several words, and does not start with a query"
	case decimal.MatchString(text):
		problem = "has a decimal point; write an AS number as 3333, AS3333 or AS3.0"
	case expected == anything, reading.kind == plain:
	case reading.kind == number && expected == asNumbers:
	case reading.kind == tld && expected == names:
		if r.Column == "" && !strings.Contains(text, ".") { // as in a last row that says "Total"
			problem = "is one word; write a TLD with a dot before it, or pick the column with --column"
		}
	default:
		problem = "is of another kind than the column's header says"
	}
	if problem == "" {
		return ""
	}
	return fmt.Sprintf("The value %q %s.", problems.Clip(text), problem)
}

// members returns the members of a JSON line, or nil if it is no object.
func members(text string) (object map[string]json.RawMessage) {
	if json.Unmarshal([]byte(text), &object) != nil {
		return nil
	}
	return object
}

// member returns a JSON line's query, or why it has none.
func (r *reader) member(line string) (text, problem string) {
	object := members(line)
	if object == nil {
		return "", "This line is no JSON object, as the first was."
	}
	keys := slices.Sorted(maps.Keys(object))
	var digits json.Number
	if found := findName(keys, r.Column); len(found) > 0 {
		if raw := object[keys[found[0]]]; json.Unmarshal(raw, &text) != nil {
			_ = json.Unmarshal(raw, &digits) // anything else stays empty
		}
	}
	if text = strings.TrimSpace(cmp.Or(text, digits.String())); text == "" {
		return "", fmt.Sprintf("This line has no text or number in the member %q.", r.Column)
	}
	return text, ""
}

func describeColumns(cells []string) string {
	var list []string
	for i, cell := range cells {
		list = append(list, fmt.Sprintf("%d %q", i+1, cell))
	}
	return strings.Join(list, ", ")
}
