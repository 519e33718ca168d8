package matcher

// tagMap matches object tags (RFC 8521, 2).
type tagMap map[string]*Match

func (t tagMap) insert(match *Match) {
	t[match.Entry] = t[match.Entry].join(match)
}

func (t tagMap) visit(tag string, found func(*Match)) {
	// The catch-all takes only what no tag matches, whichever layer has it.
	if t[tag] == nil {
		tag = ""
	}
	t[tag].each(found)
}
