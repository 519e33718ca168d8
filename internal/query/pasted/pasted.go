// Package pasted reads what a person pastes as an RDAP query. It says how it read
// the text, and refuses what could be read in more than one way.
package pasted

import (
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/extension"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/registry"
)

// Reader reads pasted text.
type Reader struct {
	Parser      *query.Parser
	CutBasePath func(path string) (rest string, inside bool)
	IsTLD       func(label string) bool
	IsTag       func(registry.Resource) bool
	IsServer    func(registry.BaseURL) bool
	Registered  func(*query.Query) string // the value, cut to its registered domain
}

// Reading is what a text was taken for.
type Reading struct {
	Target  string   // an RDAP path, with any query string; the parser still judges its value
	Host    bool     // the name is a URL's or an address's host, so it stands for its registered domain
	AsHost  string   // for a search such as *.example.com, the path that it has as a host name
	Notes   []string // how the reading differs from the text
	Refusal *refusal.Refusal

	cleaned  string // the text, less comments and defanging
	ofFields bool   // it was read as a line of several fields
	oneURL   bool   // it has several fields, and makes sense only as one URL
}

// reading is a Reading in the making.
type reading struct {
	*Reader
	Reading
}

func (r *reading) note(line string) { r.Notes = append(r.Notes, line) }

// change notes a step that made a difference.
func (r *reading) change(before, after, line string) string {
	if before != after {
		r.note(line)
	}
	return after
}

func (r *reading) lookUp(kind query.Kind, value string) { r.Target = pathOf(kind, value) }

func pathOf(kind query.Kind, value string) string { return kind.String() + "/" + url.PathEscape(value) }

var (
	filePath = refusal.Malformed("This looks like a file's path, or an unknown RDAP path.", "example.com or /domain/example.com")
	hash     = refusal.Malformed("This looks like a hash, such as a file's. No registry has a record for one.", forms)
	bareHost = refusal.Malformed("Its host is a single word, as a machine on a local network has, so no registry holds it.", "https://www.example.com/, with a public name or address")
	bareWord = refusal.Malformed("This word is no known TLD. It may be a handle with no tag, or a column's header.", "example.com, EXAMPLE-RIPE or /entity/EXAMPLE")

	schemeForm   = regexp.MustCompile(`^(?:[^/?#@]*:)?//`) // with what is stuck to it, as in jdbc:mysql:// and url=https://
	wildcardForm = regexp.MustCompile(`^(?:\*\.)+([^*.]+\.[^*]+)$`)
	hashForm     = regexp.MustCompile(`^(?:[[:xdigit:]]{32}|[[:xdigit:]]{40}|(?:[[:xdigit:]]{32}){2,4})$`) // MD5, SHA-1 and SHA-2
	filePathForm = regexp.MustCompile(`^(?i:file:|[a-z]:[/\\]|\.{1,2}[/\\]|~|\\|/(?:[^/]|$))`)
)

// Read takes text with no space around it.
func (r *Reader) Read(text string) Reading {
	in := reading{Reader: r}
	text = in.change(text, strings.TrimSpace(textfile.StripInvisible(text)), "Invisible characters were removed.")
	text = in.change(text, DropComment(text), "The comment was dropped.")
	text = in.change(text, refang(text), "It is defanged, and was read in its plain spelling.")
	result, one := r.readValue(text)
	if !one {
		result = r.readFields(text)
		result.ofFields = true
	}
	if link := unwrap(text); !one && result.Refusal != nil && isOneURL(link) {
		whole := reading{Reader: r}
		whole.readLink(link)
		whole.note("What follows its commas or semicolons was read as a part of the URL.")
		result = whole.Reading
		result.oneURL = !strings.Contains(text, `"`) // in quotes, it is a cell
	}
	result.cleaned = text
	result.Notes = append(in.Notes, result.Notes...)
	return result
}

// readValue reads a text as one value, and reports whether it is only one.
func (r *Reader) readValue(text string) (result Reading, one bool) {
	in := reading{Reader: r}
	in.read(text)
	return in.Reading, in.Refusal != noQuery
}

func (r *reading) read(text string) {
	if r.readRDAPPath(text) {
		return
	}
	text = r.change(text, adblockRule.ReplaceAllString(text, "$1"), "It is an Adblock rule, and was read as the name that it blocks.")
	text = r.change(text, unwrap(text), "The quotes or punctuation around it were dropped.")
	if rule := dnsmasqRule.FindStringSubmatch(text); rule != nil {
		r.note("It is a rule of dnsmasq, and was read as the name that it is for.")
		if text = rule[1]; strings.Contains(text, "/") {
			r.Refusal = severalQueries
			return
		}
	}
	text = r.change(text, whoisLabel.ReplaceAllString(text, ""), "The label before it was dropped.")
	text = r.change(text, cutDisplayName(text), "The name before the e-mail address was dropped.")

	switch {
	case r.readRDAPPath(text), r.readNumbers(text):
	case filePathForm.MatchString(text):
		r.Refusal = filePath
	case holdsSeveral(text):
		r.Refusal = noQuery
	case schemeForm.MatchString(text):
		r.readLink(text)
	case isAddress(text):
		r.lookUp(query.IP, text)
	case strings.Contains(text, `\`):
		r.Refusal = filePath
	case strings.ContainsAny(text, "/@:?#["):
		r.readURL(mailto.ReplaceAllString(text, "$1"), false)
	case strings.Contains(text, "*") && strings.Contains(text, "."):
		r.note("It holds a *, so it was read as a search.")
		r.Target = "domains?name=" + url.QueryEscape(text)
		if wildcard := wildcardForm.FindStringSubmatch(text); wildcard != nil {
			r.AsHost = pathOf(query.Domain, wildcard[1])
		}
	case isHandle(text):
		r.lookUp(query.Entity, text)
	default:
		r.readName(text)
	}
}

func (r *reading) readRDAPPath(text string) bool {
	if rest, inside := r.CutBasePath(text); inside && rest != "" && r.isRDAPPath(rest) {
		text = rest
	} else if !r.isRDAPPath(text) {
		return false
	}
	r.Target = text
	return true
}

func (r *Reader) isRDAPPath(text string) bool {
	end := strings.IndexAny(text[min(1, len(text)):], "/?") + 1
	if end == 0 {
		return strings.EqualFold(text, "/help") // with no slash it is the TLD
	}
	// With no slash before it, my_lists/a.txt is a file rather than an unknown extension.
	segment, rooted := strings.CutPrefix(text[:end], "/")
	return r.Parser.Knows(segment) || rooted && extension.IsPrefixed(segment)
}

// isHandle relies on no TLD having a hyphen, but for A-labels.
func isHandle(text string) bool {
	last := strings.ToLower(suffix.LastLabel(text))
	return registry.TagOf(last).String() != "" && !strings.HasPrefix(last, "xn--") && strings.ContainsFunc(text, unicode.IsLetter)
}

func (r *reading) readName(text string) {
	if hashForm.MatchString(text) {
		r.Refusal = hash
		return
	}
	if r.isBareWord(text) {
		r.Refusal = bareWord
		if r.Host {
			r.Refusal = bareHost
		}
		return
	}
	r.lookUp(query.Domain, r.change(text, strings.TrimPrefix(text, "."), "The dot before it was dropped."))
}

// isBareWord is false for a word with a dot before or after it, which is plainly meant as a TLD.
func (r *Reader) isBareWord(text string) bool {
	name, err := registry.ParseName(text)
	return err == nil && !strings.Contains(text+name.String(), ".") && !r.IsTLD(name.String())
}
