package outbound

import (
	"fmt"
	"net/url"
	"testing"
)

var (
	asked    = &url.URL{Scheme: "https", Host: "first.example", Path: "/domain/a.com"}
	answered = &url.URL{Scheme: "https", Host: "registry.example", Path: "/v1/domain/a.com"}
)

func linkTo(href string) string {
	return fmt.Sprintf(`{"rel": "related", "type": "application/rdap+json", "href": %q}`, href)
}

func TestRelated(t *testing.T) {
	const none, registrar = "<nil> <nil>", "https://r.example/A.COM <nil>"
	for links, want := range map[string]string{
		"[" + linkTo("https://r.example/A.COM") + "," + linkTo("https://second.example/") + "]":               registrar,
		`[1, null, [], {"rel": 1}, ` + linkTo("") + "," + linkTo(" https://u:p@r.example/A.COM#x ") + "]":     registrar,
		`[{"rel": "Related", "type": "Application/RDAP+JSON; charset=x", "href": "https://r.example/A.COM"}]`: registrar,
		`[{"rel": "related", "type": "text/html", "href": "https://r.example/"}]`:                             none,
		`[{"rel": "related", "href": "https://r.example/"}]`:                                                  none,
		`[{"rel": "self", "type": "application/rdap+json", "href": "https://r.example/"}]`:                    none,
		linkTo("https://r.example/"): none,
		"null":                       none,
		`[], "entities": [{"links": [` + linkTo("https://r.example/") + "]}]":   none,
		"[" + linkTo("http://REGISTRY.example/v1/domain/A.COM/?ticket=1") + "]": none,
		"[" + linkTo("https://first.example:443/domain/a.com") + "]":            none,
		"[" + linkTo("/registrar/a.com") + "]":                                  "https://registry.example/registrar/a.com <nil>",
		"[" + linkTo("http://r.example/") + "]":                                 "<nil> it leads from https down to http",
		"[" + linkTo("mailto:a@r.example") + "]":                                "<nil> it names no http or https URL",
	} {
		if got := fmt.Sprintln(Related([]byte(`{"links": `+links+"}"), asked, answered)); got != want+"\n" {
			t.Errorf("%s: got %s", links, got)
		}
	}
}

func FuzzRelated(f *testing.F) {
	f.Add([]byte(`{"links": [1, ` + linkTo("//u@r.example/?a b") + "]}"))
	f.Fuzz(func(t *testing.T, record []byte) {
		if link, _ := Related(record, asked, answered); link != nil && (link.Scheme != "https" || link.User != nil || sameRecord(link, answered)) {
			t.Errorf("got %s", link)
		}
	})
}
