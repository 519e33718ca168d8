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
