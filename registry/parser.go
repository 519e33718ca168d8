package registry

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"strings"
	"time"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/textfile"
)

// fileParser reads the members and services of a bootstrap file.
type fileParser struct {
	file  *File
	local bool

	mistakes problems.List // skipped in IANA's file, and fatal in a local one
	doubts   problems.List

	listed     listing
	fromRanges int // prefixes that address ranges have given
}

func parse(kind Kind, data []byte, local bool) (*fileParser, error) {
	root, err := readJSON(data)
	if err != nil {
		return nil, err
	}
	p := &fileParser{file: &File{Kind: kind}, local: local}
	var services, version, publication node
	for name, value := range root.members { // RFC 9224, 3: unknown members are ignored
		switch memberName(name) {
		case "services":
			if !services.missing() {
				return nil, fmt.Errorf(`line %d: "services" stands twice; join the two lists`, value.line())
			}
			services = value
		case "version":
			version = value
		case "publication":
			publication = value
		}
	}
	flat := local && isFlat(root)
	if !flat && services.shape() != jsonArray {
		return nil, fmt.Errorf(`line %d: no "services" list; the file has the form {"services": [%s]}`,
			max(root.line(), services.line()), p.serviceForm())
	}
	p.version(root, version)
	p.publication(root, publication)
	if flat {
		p.flatMap(root)
	} else {
		for service := range services.items {
			p.service(service)
		}
	}
	p.file.Entries, p.file.Serverless = p.listed.distinct(func(resource Resource, at, earlier int) {
		p.warn(node{root.data, at, at}, func() string {
			return fmt.Sprintf("entry %q: line %d lists it already, with another server", resource, textfile.Line(root.data, earlier))
		})
	})
	return p, nil
}

func memberName(name node) string { return strings.ToLower(strings.TrimSpace(name.text())) }

func located(at node, describe func() string) func() string {
	return func() string { return fmt.Sprintf("line %d: %s", at.line(), describe()) }
}

// warn calls describe only for the first few, as a file can hold millions of mistakes.
func (p *fileParser) warn(at node, describe func() string) { p.mistakes.Add(located(at, describe)) }

func (p *fileParser) say(at node, problem string) { p.warn(at, func() string { return problem }) }

// Warnings are shown in public, so they must not repeat a URL's secrets.
var secrets = regexp.MustCompile(`[^/]*@|[?#].*`)

func blame(what string, at node, cause error) func() string {
	return func() string {
		return fmt.Sprintf("%s %q: %v", what, secrets.ReplaceAllString(at.text(), "…"), cause)
	}
}

func (p *fileParser) version(root, member node) {
	switch text := strings.TrimSpace(member.text()); {
	case text == "1.0", text == "1", text == "" && p.local:
	case text == "":
		p.say(root, `"version" is missing`)
	default:
		p.say(member, fmt.Sprintf(`version %q: the only known format is "1.0"`, text))
	}
}

func (p *fileParser) publication(root, member node) {
	text := strings.TrimSpace(member.text())
	if text == "" {
		if !p.local {
			p.say(root, `"publication" is missing`)
		}
		return
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", time.DateOnly} {
		if date, err := time.Parse(layout, strings.Replace(strings.ToUpper(text), " ", "T", 1)); err == nil {
			p.file.Publication = date.UTC()
			return
		}
	}
	p.say(member, fmt.Sprintf("publication %q: write it as 2026-01-31T12:00:00Z", text))
}

func (p *fileParser) serviceForm() string {
	if p.file.Kind == ObjectTags {
		return `[["contact"], ["TAG"], ["https://rdap.example/"]]`
	}
	return `[["entry"], ["https://rdap.example/"]]`
}

func (p *fileParser) service(at node) {
	entries := at.first()
	urls := entries.next()
	// RFC 8521, 3: contacts come first. Operators may leave them out.
	if p.file.Kind == ObjectTags && (!urls.next().missing() || !p.local) {
		entries, urls = urls, urls.next()
	}
	if entries.shape() != jsonArray || urls.shape() != jsonArray || p.local && !urls.next().missing() {
		p.warn(at, func() string { return "a service has the form " + p.serviceForm() })
		return
	}
	if entries.first().missing() {
		p.say(at, "the service lists no entry")
	}
	if urls.first().missing() && !p.local {
		p.say(at, "the service lists no base URL")
	}
	p.list(entries.first(), entries.items, urls.items)
}

// list gives entries their base URLs. In a local file, none at all means that they have no server.
func (p *fileParser) list(first node, entries, urls iter.Seq[node]) {
	var parsed []BaseURL
	usable := p.local
	for item := range urls {
		u, err := ParseBaseURL(typed(item))
		if err != nil {
			p.warn(item, blame("base URL", item, err))
			usable = false
			continue
		}
		parsed = append(parsed, u)
		if p.local {
			if doubt := doubtBaseURL(u, first); doubt != nil {
				p.doubts.Add(located(item, blame("base URL", item, doubt)))
			}
		}
	}
	service := p.listed.service(parsed)
	for entry := range entries {
		p.entry(entry, service, usable || service != nil)
	}
}

// typed returns a value without the spaces and invisible characters that came along with it.
func typed(at node) string {
	return strings.TrimSpace(textfile.StripInvisible(at.text()))
}

// maxFromRanges bounds what a small file can cost: one IPv6 range is up to 254 prefixes.
const maxFromRanges = 1 << 20

func (p *fileParser) entry(at node, service *Service, usable bool) {
	if at.shape() != jsonString && at.shape() != jsonNumber {
		p.say(at, "an entry must be a string")
		return
	}
	text := typed(at)
	var room [1]Resource
	resources, err := appendEntry(room[:0], p.file.Kind, text)
	switch {
	// RFC 9224, 4. Spaces alone are a slip, not a wish to catch everything.
	case text == "" && at.text() == "" && (p.file.Kind == DNS || p.file.Kind == ObjectTags && p.local):
		resources, err = append(room[:0], Resource{kind: p.file.Kind}), nil
	case text == "." && p.file.Kind == DNS:
		resources, err = append(room[:0], Resource{}), nil
		p.doubts.Add(located(at, blame("entry", at, errDotEntry)))
	case err == nil && at.shape() == jsonNumber && strings.Contains(text, "."):
		err = errors.New("put it in quotes: as a JSON number it is a fraction")
	case len(resources) > 1:
		p.fromRanges += len(resources)
		if p.fromRanges > maxFromRanges {
			err = errors.New("the file's ranges make over a million prefixes; use shorter lists")
		}
	}
	if err != nil {
		p.warn(at, blame("entry", at, err))
	} else if usable {
		for _, resource := range resources {
			p.listed.add(Entry{resource, service}, at.start)
		}
	}
}
