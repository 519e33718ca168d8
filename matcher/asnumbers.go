package matcher

import "rdap-redirector/registry"

// asTable matches AS numbers (RFC 9224, 5.3).
type asTable struct {
	entries []segment // best first; layers overlap
	winners rangeTable
}

func (t *asTable) insert(numbers registry.Span, match *Match) {
	t.entries = append(t.entries, segment{numbers, match})
}

func (t *asTable) seal(transfers rangeTable) {
	t.entries = append(t.entries, transfers...)
	t.winners = flatten(t.entries)
}

func (t *asTable) match(numbers registry.Span) *Match {
	if numbers.First == numbers.Last {
		return t.winners.containing(numbers)
	}
	var whole *Match
	for _, entry := range t.entries {
		if entry.Contains(numbers) {
			whole = entry.match
			break
		}
	}
	// IANA lists one RIR's adjoining blocks apart, and they beat a catch-all.
	if pieces := t.oneServer(numbers); pieces != nil && (whole == nil || whole.server() != pieces.server()) {
		return pieces
	}
	return whole
}

// oneServer returns the first number's entry, if every number goes to its server.
func (t *asTable) oneServer(numbers registry.Span) *Match {
	pieces, next := t.winners.from(numbers.First), numbers.First
	for _, piece := range pieces {
		if piece.First > next || piece.match.server() != pieces[0].match.server() {
			break
		}
		if piece.Last >= numbers.Last {
			return pieces[0].match
		}
		next = piece.Last + 1
	}
	return nil
}

func (t *asTable) visit(numbers registry.Span, found func(*Match)) {
	for _, entry := range t.entries {
		if entry.Contains(numbers) {
			found(entry.match)
		}
	}
}
