// Package merged writes a table as the bootstrap files of RFC 9224 and RFC 8521,
// for clients that bootstrap by themselves.
package merged

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// File returns one registry's file. The same arguments give the same bytes. iana
// is IANA's file of that kind, from which the tags' contacts are taken.
func File(table *matcher.Table, kind registry.Kind, publication time.Time, basis Basis, iana []byte) []byte {
	if publication.IsZero() {
		publication = time.Unix(0, 0) // the member is required
	}
	var contacts map[string][]string
	if kind == registry.ObjectTags {
		contacts = contactsByTag(iana)
	}
	var text bytes.Buffer
	fmt.Fprintf(&text, `{
  "description": "%s",
  "publication": "%s",
  "services": [`, basis.describe(kind), publication.UTC().Format(time.RFC3339))
	for i, s := range group(table.Entries(kind)) {
		lists := [][]string{s.entries, s.urls}
		if kind == registry.ObjectTags {
			lists = [][]string{append([]string{}, contacts[s.entries[0]]...), s.entries, s.urls}
		}
		line, _ := json.Marshal(lists) // strings always encode
		if i > 0 {
			text.WriteByte(',')
		}
		fmt.Fprintf(&text, "\n    %s", line)
	}
	text.WriteString("\n  ],\n  \"version\": \"1.0\"\n}\n")
	return text.Bytes()
}

type service struct{ entries, urls []string }

// group gathers entries by server, but only those of equal depth, which cannot
// contain each other. So narrower entries still come first.
func group(entries []registry.Entry) []*service {
	type key struct {
		depth int
		urls  string
	}
	var services []*service
	byKey, urlsOf := map[key]*service{}, map[*registry.Service]string{}
	for _, entry := range entries {
		if urlsOf[entry.Service] == "" {
			urlsOf[entry.Service] = strings.Trim(fmt.Sprint(entry.Service.URLs()), "[]")
		}
		text, k := entry.Resource.String(), key{urls: urlsOf[entry.Service]}
		switch entry.Resource.Kind() {
		case registry.DNS:
			k.depth = strings.Count(text, ".") + min(len(text), 1)
		case registry.IPv4, registry.IPv6:
			k.depth = entry.Resource.Prefix().Bits()
		case registry.ASN:
			text = fmt.Sprint(entry.Resource.Span().First, "-", entry.Resource.Span().Last) // RFC 9224, 5.3
		case registry.ObjectTags:
			if text == "" {
				continue // RFC 8521 has no catch-all
			}
			k.depth = len(services) // each tag has its own contacts
		}
		if byKey[k] == nil {
			byKey[k] = &service{urls: strings.Fields(k.urls)}
			services = append(services, byKey[k])
		}
		byKey[k].entries = append(byKey[k].entries, text)
	}
	return services
}

func contactsByTag(iana []byte) map[string][]string {
	var file struct{ Services [][][]string }
	_ = json.Unmarshal(iana, &file) // what does not fit has no contacts
	contacts := map[string][]string{}
	for _, s := range file.Services {
		if len(s) >= 3 {
			for _, tag := range s[1] {
				contacts[strings.ToUpper(tag)] = s[0]
			}
		}
	}
	return contacts
}
