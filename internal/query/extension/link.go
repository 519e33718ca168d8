package extension

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"slices"
)

// Link mirrors redirector.Link.
type Link struct {
	Value    string   `json:"value"` // default: Href
	Rel      string   `json:"rel"`
	Href     string   `json:"href"`
	Hreflang []string `json:"hreflang,omitempty"`
	Title    string   `json:"title,omitempty"`
	Media    string   `json:"media,omitempty"`
	Type     string   `json:"type,omitempty"`
}

// CompleteLinks returns links with the value that RFC 9083, 4.2 requires.
func CompleteLinks(links []Link) []Link {
	links = slices.Clone(links)
	for i := range links {
		links[i].Value = cmp.Or(links[i].Value, links[i].Href)
	}
	return links
}

// CheckLinks applies RFC 9083, 4.2 to the links of a place.
func (c Checker) CheckLinks(owner string, links []Link) {
	for i, link := range links {
		place := item(owner+".links", i)
		if link.Rel == "" {
			c.Report(place, "a link needs a rel, such as describedby")
		}
		if u, err := url.Parse(link.Href); err != nil || !u.IsAbs() || !uriForm.MatchString(link.Href) {
			c.Report(place+".href", fmt.Sprintf("%q is no absolute URI in ASCII, such as https://rdap.example/terms", link.Href))
		}
	}
}

// RFC 7480, 9.1: responses hold URIs, not IRIs.
var uriForm = regexp.MustCompile(`^[!-~]+$`)
