package pasted

import (
	"regexp"
	"strings"
	"unicode"
)

// The spellings that threat reports use, so that nothing becomes a link.
var fangs = []struct {
	form  *regexp.Regexp
	plain string
}{
	{regexp.MustCompile(`(?i) ?[\[({] ?(?:\.|dot) ?[\])}] ?`), "."},
	{regexp.MustCompile(`(?i) ?[\[({] ?(?:@|at) ?[\])}] ?`), "@"},
	{regexp.MustCompile(`[\[({](://|:|//?)[\])}]`), "$1"},
	{regexp.MustCompile(`(\w)\\\.(\w)`), "$1.$2"},
	{regexp.MustCompile(`(?i)\bh(?:xx|\*\*|\[tt\]|\[xx\])p(s?)://`), "http$1://"},
}

func refang(text string) string {
	for _, fang := range fangs {
		// Twice, as neighbours such as 1\.2\.3 share a character.
		text = fang.form.ReplaceAllString(fang.form.ReplaceAllString(text, fang.plain), fang.plain)
	}
	return text
}

const (
	quotes     = "\"'`“”„‘’«»"
	separators = ",;|，；、"
)

// unwrap drops what a sentence, a list or a spreadsheet puts around a value.
func unwrap(text string) string {
	for before := ""; before != text; {
		before = text
		text = strings.TrimSpace(strings.TrimRight(strings.TrimLeft(text, quotes+separators+"("), quotes+separators+")!"))
		// A final dot is part of a name, unless it ends the sentence.
		if rest, dotted := strings.CutSuffix(text, "."); dotted && endsValue.MatchString(rest) {
			text = rest
		}
		if wrapped.MatchString(text) {
			text = text[1 : len(text)-1]
		}
	}
	return text
}

var (
	endsValue = regexp.MustCompile(`[\d)>\]` + quotes + `]$`)
	wrapped   = regexp.MustCompile(`^(?:<[^<>]*>|\[[^\[\]]*\])$`)

	whoisLabel = regexp.MustCompile(`^(?i:inet6?num|netrange|nethandle|cidr|route6?|aut-num|as-block|asnumber|origin(?:as)?|nic-hdl|domain(?: name)?):\s+`)
	mailto     = regexp.MustCompile(`^(?i:mailto):([^?]*).*`)
	mailbox    = regexp.MustCompile(`^([^<>]+)<([^<>]+@[^<>]+)>$`)

	// value finds what would be a query of its own.
	value = regexp.MustCompile(`@|://|\pL[\pL\d-]*\.\pL{2}|\d(?:\.\d+){3}|\b(?i:as)\d`)
)

// cutDisplayName turns "Name <user@host>" into the address, unless Name is another value.
func cutDisplayName(text string) string {
	parts := mailbox.FindStringSubmatch(text)
	if parts == nil {
		return text
	}
	name := strings.Trim(parts[1], quotes+" ")
	if name != parts[2] && (strings.Contains(name, "@") || strings.ContainsAny(name, separators+"\t") && value.MatchString(name)) {
		return text
	}
	return strings.TrimSpace(parts[2])
}

// holdsSeveral lets a URL's path hold a comma, unless another value follows it.
func holdsSeveral(text string) bool {
	host, path := cutHost(schemeForm.ReplaceAllString(text, ""))
	if at := strings.IndexAny(path, separators); at >= 0 && (!schemeForm.MatchString(text) || value.MatchString(path[at:])) {
		return true
	}
	return strings.ContainsFunc(text, unicode.IsSpace) || strings.ContainsAny(host, separators) || strings.Count(host, "@") > 1
}
