package settings

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// element is a YAML node that knows its place. The library's own decoding names
// Go types in its errors and forgets lines, which later checks need.
type element struct {
	loader *Loader
	file   string
	place  string
	node   *yaml.Node
	budget *budget
}

// budget is what is left to read, as aliases can multiply both elements and text.
type budget struct{ elements, text int }

// newBudget leaves room for any file of that size that has no aliases.
func newBudget(size int) *budget { return &budget{elements: 200_000, text: 2*size + 1<<20} }

func (b *budget) spent() bool { return b.elements <= 0 || b.text <= 0 }

// fields says how to read each key of a mapping.
type fields map[string]func(element)

func (e element) origin() string {
	return strings.TrimSuffix(fmt.Sprintf("%s: line %d: %s", e.file, e.node.Line, e.place), ": ")
}

func (e element) fail(cause string) { e.loader.fail(e.origin(), cause) }

func (e element) isNull() bool { return e.node.Tag == "!!null" }

func (e element) child(suffix string, node *yaml.Node) element {
	e.place, e.node = strings.TrimPrefix(e.place+suffix, "."), node
	if node.Kind == yaml.AliasNode {
		e.node = node.Alias
	}
	if !e.budget.spent() {
		e.budget.elements--
		e.budget.text -= len(e.node.Value) + len(strings.TrimLeft(suffix, "[0123456789]"))
		if e.budget.spent() {
			e.fail("there are too many elements, or aliases make the file too large")
		}
	}
	if strings.Contains(e.place, "[") { // a setting's origin is noted when it is applied
		e.loader.settings.origins[e.place] = e.origin()
	}
	return e
}

// pairs visits a mapping's keys in order.
func (e element) pairs(visit func(key string, value element)) {
	if e.node.Kind != yaml.MappingNode {
		if !e.isNull() {
			e.fail(`expected "key: value" lines`)
		}
		return
	}
	seen := map[string]int{}
	for i := 0; i+1 < len(e.node.Content) && !e.budget.spent(); i += 2 {
		keyNode := e.node.Content[i]
		key := strings.TrimSpace(keyNode.Value)
		shown := strings.Trim(fmt.Sprintf("%q", key), `"`)
		at := e
		at.node = keyNode
		if line, twice := seen[key]; twice {
			at.fail(fmt.Sprintf("the key %q stands on line %d already", key, line))
			continue
		}
		seen[key] = keyNode.Line
		visit(key, e.child("."+shown, e.node.Content[i+1]))
	}
}

func (e element) read(known fields) {
	e.pairs(func(key string, value element) {
		if read := known[key]; read != nil {
			read(value)
			return
		}
		hint := "the keys here are " + strings.Join(slices.Sorted(maps.Keys(known)), ", ")
		if e.place == "" {
			hint = "the keys are notices, extensions, and the names of the flags in --help"
		}
		if meant := strings.ToLower(strings.ReplaceAll(strings.TrimLeft(key, "-"), "_", "-")); known[meant] != nil {
			hint = "write " + meant
		}
		value.fail("unknown key; " + hint)
	})
}

// each reads a list. A lone item needs no brackets.
func each[T any](e element, read func(element) T) []T {
	nodes := []*yaml.Node{e.node}
	if e.node.Kind == yaml.SequenceNode || e.isNull() {
		nodes = e.node.Content
	}
	var items []T
	for i := 0; i < len(nodes) && !e.budget.spent(); i++ {
		items = append(items, read(e.child(fmt.Sprintf("[%d]", i), nodes[i])))
	}
	return items
}

func (e element) text() string {
	switch {
	case e.node.Kind != yaml.ScalarNode:
		e.fail(`expected one value; put quotes around text that holds ": " or starts with a bracket`)
	case e.isNull():
		e.fail(`the value is missing; write "" for an empty one`)
	default:
		return strings.TrimSpace(e.node.Value)
	}
	return ""
}

// into returns a field that parses a scalar.
func into[T any](target *T, parse func(string) (T, error)) func(element) {
	return func(e element) {
		var err error
		if *target, err = parse(e.text()); err != nil && e.node.Kind == yaml.ScalarNode && !e.isNull() {
			e.fail(fmt.Sprintf("%q: %v", e.node.Value, err))
		}
	}
}

func texts(target *[]string) func(element) {
	return func(e element) { *target = each(e, element.text) }
}

func timestamp(text string) (time.Time, error) {
	t, err := time.Parse(time.RFC3339, strings.ToUpper(text))
	if _, errJSON := t.MarshalJSON(); err != nil || errJSON != nil {
		return time.Time{}, errors.New("write date, time and zone, as in 2027-06-30T00:00:00Z")
	}
	return t, nil
}
