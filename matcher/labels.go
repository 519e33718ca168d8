package matcher

import "strings"

// labelTree matches names on whole labels, from the right (RFC 9224, 4).
type labelTree struct {
	matches  []*Match
	children map[string]*labelTree
	room     [1]*Match // backs matches when there is one, which saves a cache miss
}

func (t *labelTree) insert(match *Match) {
	for name := match.Entry; name != ""; {
		var label string
		name, label = cutLastLabel(name)
		if t.children == nil {
			t.children = map[string]*labelTree{}
		}
		if t.children[label] == nil {
			t.children[label] = &labelTree{}
		}
		t = t.children[label]
	}
	if t.matches == nil {
		t.matches = t.room[:0]
	}
	t.matches = append(t.matches, match)
}

func (t *labelTree) visit(name string, found func(*Match)) {
	for t != nil {
		for _, match := range t.matches {
			found(match)
		}
		if name == "" || t.children == nil {
			return
		}
		var label string
		name, label = cutLastLabel(name)
		t = t.children[label]
	}
}

func cutLastLabel(name string) (rest, label string) {
	dot := strings.LastIndexByte(name, '.')
	return name[:max(dot, 0)], name[dot+1:]
}
