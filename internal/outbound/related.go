package outbound

import (
	"bytes"
	"encoding/json"
	"mime"
	"net/url"
	"strings"
)

// relatedLink is the href of the first link with the relation "related" and RDAP's media type.
type relatedLink string

// UnmarshalJSON reads one link at a time, as a stranger's list may have millions. It skips what is no link.
func (r *relatedLink) UnmarshalJSON(list []byte) error {
	links := json.NewDecoder(bytes.NewReader(list))
	if start, _ := links.Token(); start != json.Delim('[') {
		return nil
	}
	for *r == "" && links.More() {
		var link struct{ Rel, Type, Href string }
		_ = links.Decode(&link) // the list is valid JSON, so this can only be a member of another type
		if media, _, _ := mime.ParseMediaType(link.Type); strings.EqualFold(link.Rel, "related") && media == "application/rdap+json" {
			*r = relatedLink(strings.TrimSpace(link.Href))
		}
	}
	return nil
}

// Related returns where a domain's record says that the registrar's record is. It returns nil if there
// is no such link, or if the link leads to the record itself. asked is the URL that was
// asked for the record, and answered the one that gave it. The link is checked as a redirect is.
func Related(record []byte, asked, answered *url.URL) (*url.URL, error) {
	var members struct{ Links relatedLink }
	_ = json.Unmarshal(record, &members) // the judge has found it to be an object
	link := string(members.Links)
	if link == "" {
		return nil, nil
	}
	if target, err := answered.Parse(link); err == nil && (sameRecord(target, asked) || sameRecord(target, answered)) {
		return nil, nil
	}
	return follow(answered, link, nil)
}

// sameRecord ignores the scheme and the query, and letter case, as some registries write names in capitals.
func sameRecord(a, b *url.URL) bool {
	return Host(a) == Host(b) && strings.EqualFold(strings.TrimRight(a.Path, "/"), strings.TrimRight(b.Path, "/"))
}
