package matcher

import "strings"

// labelTree matches names on whole labels, from the right (RFC 9224, 4).
type labelTree struct {
	matches  *Match
	children map[string]*labelTree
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
	t.matches = t.matches.join(match)
}

func (t *labelTree) visit(name string, found func(*Match)) {
	for t != nil {
		t.matches.each(found)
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
