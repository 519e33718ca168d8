package pasted

import (
	"regexp"
	"strings"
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
	if !strings.ContainsAny(text, `[({\`) && !strings.Contains(text, "://") {
		return text
	}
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

	dnsmasqRule = regexp.MustCompile(`^(?:address|server|local)=/(\S+)/[^/\s]*$`)
	adblockRule = regexp.MustCompile(`^(?:@@)?\|\|(?:\w+://)?(?:\*?\.)?([^\s|^/$*:]+)(?:[|^/$:]\S*)?$`)
)

// cutDisplayName turns "Name <user@host>" into the address, unless Name may be other fields.
func cutDisplayName(text string) string {
	parts := mailbox.FindStringSubmatch(text)
	if parts == nil || strings.ContainsAny(parts[1], separators+"\t@") {
		return text
	}
	return strings.TrimSpace(parts[2])
}
