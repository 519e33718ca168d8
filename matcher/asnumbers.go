package matcher

import (
	"cmp"

	"rdap-redirector/registry"
)

// asTable matches AS numbers (RFC 9224, 5.3).
type asTable struct {
	entries intervals // layers overlap
	winners rangeTable
}

func (t *asTable) insert(numbers registry.Span, match *Match) {
	t.entries.segments = append(t.entries.segments, segment{numbers, match})
}

func (t *asTable) seal(transfers rangeTable) {
	t.entries.segments = append(t.entries.segments, transfers...)
	t.winners = flatten(t.entries.segments)
	t.entries.seal()
}

func (t *asTable) match(numbers registry.Span) *Match {
	if numbers.First == numbers.Last {
		return t.winners.containing(numbers)
	}
	var whole *Match
	t.entries.visit(numbers, func(match *Match) { whole = cmp.Or(whole, match) })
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
