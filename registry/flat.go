package registry

import (
	"errors"
	"iter"
	"slices"
	"strings"
)

// Hand-written lists of servers are mostly one JSON object, from each entry to a
// base URL or a list of them.

// isMetadata counts a member such as "_comment" too. But a name may start with "_", so one that
// holds a base URL is an entry, and so is a dotted name that holds an empty list.
func isMetadata(name, value node) bool {
	key := memberName(name)
	if !strings.HasPrefix(key, "_") {
		return slices.Contains([]string{"version", "publication", "description"}, key)
	}
	if _, err := ParseName(key); err == nil && strings.Contains(key, ".") && isEmptyList(value) {
		return false
	}
	for item := range value.items {
		if isBaseURL(item) {
			return false
		}
	}
	return !isBaseURL(value)
}

func isEmptyList(value node) bool { return value.shape() == jsonArray && value.first().missing() }

func isBaseURL(value node) bool {
	_, err := ParseBaseURL(typed(value))
	return err == nil
}

// isFlat goes by shape, because "services" is a TLD too. An object with no more than comments is a flat map whose last entry is gone.
func isFlat(root node) bool {
	flat, empty := false, root.shape() == jsonObject
	for name, value := range root.members {
		urls := value.shape() == jsonString || value.first().shape() == jsonString
		empty = empty && isMetadata(name, value)
		switch key := memberName(name); {
		case key == "services" && !urls, key == "service" && !urls: // IANA's form, or a slip for it
			return false
		case !isMetadata(name, value) && (urls || isEmptyList(value)):
			flat = true
		}
	}
	return flat || empty
}

func (p *fileParser) flatMap(root node) {
	for name, value := range root.members {
		switch {
		case isMetadata(name, value):
		case value.shape() == jsonArray:
			p.list(name, only(name), value.items)
		case value.shape() == jsonString:
			p.list(name, only(name), only(value))
		default:
			p.warn(name, blame("entry", name, errors.New("its value must be a base URL, or a list of them; [] says that it has no server")))
		}
	}
}

func only(n node) iter.Seq[node] { return func(yield func(node) bool) { yield(n) } }
