package registry

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// File is one bootstrap registry.
type File struct {
	Kind        Kind
	Publication time.Time  // zero if the file gives none
	Entries     []Entry    // each resource once, in the file's order
	Serverless  []Resource // what a local file lists with no base URL: no server is known for it
	Warnings    []error    // what was skipped, and why
}

// Entry says which service holds a resource.
type Entry struct {
	Resource Resource
	Service  *Service
}

// Parse reads a file that IANA published. One bad entry must not cost the rest,
// so it is skipped with a warning. A file with no usable entry is an error.
func Parse(kind Kind, data []byte) (*File, error) {
	file, err := parse(kind, data, false)
	switch {
	case err != nil:
		return nil, err
	case len(file.Entries) > 0:
		return file, nil
	case len(file.Warnings) > 0:
		return nil, fmt.Errorf("no usable entry; is this a %s?\n%w", kind.FileName(), errors.Join(file.Warnings...))
	default:
		return nil, errors.New(`no usable entry: "services" lists nothing`)
	}
}

// ParseLocal reads a file that an operator wrote. It may be empty of entries and
// needs no version or publication, but nothing in it is skipped: the error lists
// every mistake, one to a line. A service may have no base URL, and the tag ""
// stands for every handle that no other tag matches.
func ParseLocal(kind Kind, data []byte) (*File, error) {
	file, err := parse(kind, data, true)
	if err != nil {
		return nil, err
	}
	if len(file.Warnings) > 0 {
		return nil, errors.Join(file.Warnings...)
	}
	return file, nil
}

type fileParser struct {
	file   *File
	local  bool
	listed map[Resource]listing
}

type listing struct {
	line    int
	service *Service
}

func parse(kind Kind, data []byte, local bool) (*File, error) {
	root, err := readJSON(data)
	if err != nil {
		return nil, err
	}
	p := fileParser{file: &File{Kind: kind}, local: local, listed: map[Resource]listing{}}
	members := map[string]node{}
	for _, member := range root.children {
		name := strings.ToLower(strings.TrimSpace(member.name))
		if _, twice := members[name]; twice && name == "services" {
			return nil, fmt.Errorf(`line %d: "services" stands twice; join the two lists`, member.line)
		}
		members[name] = member
	}
	services := members["services"]
	if services.shape != jsonArray {
		return nil, fmt.Errorf(`line %d: no "services" list; the file has the form {"services": [%s]}`,
			max(root.line, services.line), p.serviceForm())
	}
	// RFC 9224, 3: unknown members are ignored.
	p.version(root, members["version"])
	p.publication(root, members["publication"])
	for _, service := range services.children {
		p.service(service)
	}
	return p.file, nil
}

func (p *fileParser) warn(at node, problem string) {
	p.file.Warnings = append(p.file.Warnings, fmt.Errorf("line %d: %s", at.line, problem))
}

func (p *fileParser) version(root, member node) {
	switch text := strings.TrimSpace(member.text); {
	case text == "1.0", text == "1", text == "" && p.local:
	case text == "":
		p.warn(root, `"version" is missing`)
	default:
		p.warn(member, fmt.Sprintf(`version %q: the only known format is "1.0"`, text))
	}
}

func (p *fileParser) publication(root, member node) {
	text := strings.TrimSpace(member.text)
	if text == "" {
		if !p.local {
			p.warn(root, `"publication" is missing`)
		}
		return
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", time.DateOnly} {
		if date, err := time.Parse(layout, strings.ToUpper(text)); err == nil {
			p.file.Publication = date.UTC()
			return
		}
	}
	p.warn(member, fmt.Sprintf("publication %q: write it as 2026-01-31T12:00:00Z", text))
}

func (p *fileParser) serviceForm() string {
	if p.file.Kind == ObjectTags {
		return `[["contact"], ["TAG"], ["https://rdap.example/"]]`
	}
	return `[["entry"], ["https://rdap.example/"]]`
}

func (p *fileParser) service(at node) {
	lists := at.children
	// RFC 8521, 3: contacts come first. Operators may leave them out.
	if p.file.Kind == ObjectTags && len(lists) > 0 && (len(lists) != 2 || !p.local) {
		lists = lists[1:]
	}
	if at.shape != jsonArray || len(lists) < 2 || p.local && len(lists) > 2 ||
		lists[0].shape != jsonArray || lists[1].shape != jsonArray {
		p.warn(at, "a service has the form "+p.serviceForm())
		return
	}
	if len(lists[0].children) == 0 {
		p.warn(at, "the service lists no entry")
	}
	serverless := len(lists[1].children) == 0
	if serverless && !p.local {
		p.warn(at, "the service lists no base URL")
	}
	service := p.baseURLs(lists[1].children)
	for _, entry := range lists[0].children {
		p.entry(entry, service, serverless && p.local)
	}
}

// Warnings are shown in public, so they must not repeat a URL's secrets.
var secrets = regexp.MustCompile(`[^/]*@|[?#].*`)

func (p *fileParser) baseURLs(items []node) *Service {
	var urls []BaseURL
	for _, item := range items {
		u, err := ParseBaseURL(strings.TrimSpace(item.text))
		if err != nil {
			p.warn(item, fmt.Sprintf("base URL %q: %v", secrets.ReplaceAllString(item.text, "…"), err))
			continue
		}
		urls = append(urls, u)
	}
	return NewService(urls...)
}

func (p *fileParser) entry(at node, service *Service, serverless bool) {
	if at.shape != jsonString && at.shape != jsonNumber {
		p.warn(at, "an entry must be a string")
		return
	}
	resource, err := parseEntry(p.file.Kind, at.text)
	if p.local && p.file.Kind == ObjectTags && at.text == "" {
		resource, err = Resource{kind: ObjectTags}, nil
	}
	if err == nil && at.shape == jsonNumber && strings.Contains(at.text, ".") {
		err = errors.New("put it in quotes: as a JSON number it is a fraction")
	}
	if err != nil {
		p.warn(at, fmt.Sprintf("entry %q: %v", secrets.ReplaceAllString(at.text, "…"), err))
		return
	}
	if service == nil && !serverless {
		return
	}
	if earlier, twice := p.listed[resource]; twice {
		if !sameServer(earlier.service, service) {
			p.warn(at, fmt.Sprintf("entry %q: line %d lists it already, with another server", at.text, earlier.line))
		}
		return
	}
	p.listed[resource] = listing{at.line, service}
	if serverless {
		p.file.Serverless = append(p.file.Serverless, resource)
	} else {
		p.file.Entries = append(p.file.Entries, Entry{resource, service})
	}
}

func sameServer(a, b *Service) bool { return a == b || a != nil && b != nil && a.URL() == b.URL() }
