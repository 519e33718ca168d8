package textfile

import (
	"strings"
	"unicode"
)

// Printable replaces whatever in text could steer a terminal or reorder a page.
func Printable(text string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsGraphic(c) {
			return c
		}
		return unicode.ReplacementChar
	}, text)
}

// StripInvisible removes the format characters that come along with copied text.
// A joiner stays after a letter beyond ASCII, where it is part of the spelling.
func StripInvisible(text string) string {
	var previous rune
	return strings.Map(func(c rune) rune {
		if c > unicode.MaxASCII && unicode.In(c, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point) &&
			(!unicode.Is(unicode.Join_Control, c) || previous <= unicode.MaxASCII || !unicode.In(previous, unicode.Letter, unicode.Mark)) {
			return -1
		}
		previous = c
		return c
	}, text)
}
