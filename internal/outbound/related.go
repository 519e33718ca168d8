package outbound

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"mime"
	"net/url"
	"strings"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query"
	"rdap-redirector/registry"
)

// This file is the relation "related" of draft-ietf-regext-rdap-referrals-05.

// Related returns where a domain's record says that the registrar's record is: its first related
// link that is a domain lookup, and may be followed as a redirect is. It returns nil if there is none, and with
// it an error if there is only one that may not be followed. asked is the URL that was asked for the
// record, and answered the one that gave it.
func Related(record []byte, asked, answered *url.URL) (*url.URL, error) {
	var members struct{ Links json.RawMessage }
	_ = json.Unmarshal(record, &members) // the judge has found it to be an object
	// One link is read at a time, as a stranger's list may have millions.
	links := json.NewDecoder(bytes.NewReader(members.Links))
	if start, _ := links.Token(); start != json.Delim('[') {
		return nil, nil
	}
	var refused error
	for links.More() {
		var link struct{ Rel, Type, Href string }
		_ = links.Decode(&link) // the list is valid JSON, so this can only be a member of another type
		if !strings.EqualFold(link.Rel, "related") || !mayBeRDAP(link.Type) {
			continue
		}
		href := strings.TrimSpace(link.Href)
		if to, err := answered.Parse(href); err != nil || kindAt(to) != query.Domain || sameRecord(to, asked) || sameRecord(to, answered) {
			continue
		}
		target, err := follow(answered, href, nil)
		if err == nil {
			return target, nil
		}
		refused = cmp.Or(refused, err)
	}
	return nil, refused
}

func mayBeRDAP(mediaType string) bool {
	media, _, _ := mime.ParseMediaType(mediaType)
	return mediaType == "" || media == "application/rdap+json"
}

// sameRecord ignores the scheme and the query, and how a name is spelled, as some registries write it in capitals.
func sameRecord(a, b *url.URL) bool {
	baseA, nameA := cutLastSegment(a)
	baseB, nameB := cutLastSegment(b)
	return Host(a) == Host(b) && strings.EqualFold(baseA, baseB) && SameName(nameA, nameB)
}

func cutLastSegment(u *url.URL) (base, last string) {
	path := strings.TrimRight(u.Path, "/")
	slash := strings.LastIndexByte(path, '/') + 1
	return path[:slash], path[slash:]
}

// SameName reports whether two texts spell one domain name.
func SameName(a, b string) bool {
	nameA, errA := registry.ParseName(strings.TrimSpace(a))
	nameB, errB := registry.ParseName(strings.TrimSpace(b))
	return errA == nil && errB == nil && nameA == nameB
}

// CheckDomain returns an error unless a record is that of the given domain.
func CheckDomain(record []byte, name string) error {
	var members struct{ ObjectClassName, LDHName, UnicodeName string }
	_ = json.Unmarshal(record, &members) // a member of another type stays empty
	switch given := cmp.Or(members.LDHName, members.UnicodeName); {
	case given == "", members.ObjectClassName != "" && !strings.EqualFold(members.ObjectClassName, "domain"):
		return fmt.Errorf("it answered with a record that names no domain, and not with that of %s", name)
	case !SameName(given, name):
		return fmt.Errorf("it answered with the record of %q, and not with that of %s", problems.Clip(given), name)
	default:
		return nil
	}
}
