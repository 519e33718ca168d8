package registry

import (
	"errors"
	"iter"
	"slices"
)

// Hand-written lists of servers are mostly one JSON object, from each entry to a
// base URL or a list of them.

func isMetadata(name node) bool {
	return slices.Contains([]string{"version", "publication", "description"}, memberName(name))
}

// isFlat goes by shape, because "services" is a TLD too.
func isFlat(root node) bool {
	flat := false
	for name, value := range root.members {
		urls := value.shape() == jsonString || value.first().shape() == jsonString
		switch key := memberName(name); {
		case key == "services" && !urls, key == "service" && !urls: // IANA's form, or a slip for it
			return false
		case !isMetadata(name) && (urls || value.shape() == jsonArray && value.first().missing()):
			flat = true
		}
	}
	return flat
}

func (p *fileParser) flatMap(root node) {
	for name, value := range root.members {
		switch {
		case isMetadata(name):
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
