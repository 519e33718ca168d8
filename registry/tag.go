package registry

import (
	"errors"
	"strings"
)

var errTag = errors.New(`a tag is the letters, digits and underscores after a handle's last hyphen, such as "RIPE"`)

// ParseTag reads an RFC 8521 service provider tag, in any letter case.
func ParseTag(text string) (Resource, error) {
	for i := range len(text) {
		if c := text[i]; !isDigit(c) && c != '_' && (c|0x20 < 'a' || c|0x20 > 'z') {
			return Resource{}, errTag
		}
	}
	if text == "" {
		return Resource{}, errTag
	}
	return Resource{kind: ObjectTags, text: strings.ToUpper(text)}, nil
}

// TagOf returns the tag after a handle's last hyphen (RFC 8521, 2). A handle
// with none gives the empty tag, which only a local file can list.
func TagOf(handle string) Resource {
	if hyphen := strings.LastIndexByte(handle, '-'); hyphen >= 0 {
		if tag, err := ParseTag(handle[hyphen+1:]); err == nil {
			return tag
		}
	}
	return Resource{kind: ObjectTags}
}
