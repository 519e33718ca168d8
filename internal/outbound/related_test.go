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
	const href = "https://r.example/domain/A.COM"
	const none, registrar = "<nil> <nil>", href + " <nil>"
	good, self, plain := linkTo(href), linkTo("http://REGISTRY.example/v1/domain/A.COM./?ticket=1"), linkTo("http://r.example/domain/a.com")
	for _, c := range []struct{ links, want string }{
		{"[" + good + "," + linkTo("https://second.example/domain/a.com") + "]", registrar},
		{`[1, null, [], {"rel": 1}, ` + linkTo("") + "," + linkTo(" https://u:p@r.example/domain/A.COM#x ") + "]", registrar},
		{`[{"rel": "Related", "type": "Application/RDAP+JSON; charset=x", "href": "` + href + `"}]`, registrar},
		{`[{"rel": "related", "href": "` + href + `"}]`, registrar},
		{"[" + self + "," + linkTo("https://r.example/entity/A") + "," + plain + "," + good + "]", registrar},
		{`[{"rel": "related", "type": "text/html", "href": "` + href + `"}]`, none},
		{`[{"rel": "self", "type": "application/rdap+json", "href": "` + href + `"}]`, none},
		{"[" + linkTo("https://r.example/") + "," + linkTo("https://r.example/v1/domains/a.com/cds") + "," + linkTo("https://r.example/domain/") + "]", none},
		{good, none},
		{"null", none},
		{`[], "entities": [{"links": [` + good + "]}]", none},
		{"[" + self + "]", none},
		{"[" + linkTo("https://first.example:443/domain/a.com") + "]", none},
		{"[" + linkTo("/registrar/domain/a.com") + "]", "https://registry.example/registrar/domain/a.com <nil>"},
		{"[" + plain + "]", "<nil> it leads from https down to http"},
		{"[" + linkTo("ftp://r.example/domain/a.com") + "]", "<nil> it names no http or https URL"},
	} {
		if got := fmt.Sprintln(Related([]byte(`{"links": `+c.links+"}"), asked, answered)); got != c.want+"\n" {
			t.Errorf("%s: got %s", c.links, got)
		}
	}
}

func TestCheckDomain(t *testing.T) {
	for members, want := range map[string]bool{
		`"ldhName": "XN--BCHER-KVA.com."`:                            true,
		`"objectClassName": "Domain", "unicodeName": "Bücher.com"`:   true,
		`"ldhName": "bücher.com", "unicodeName": "b??cher.com"`:      true,
		`"ldhName": "other.com", "unicodeName": "bücher.com"`:        false,
		`"objectClassName": "nameserver", "ldhName": "bücher.com"`:   false,
		`"objectClassName": "domain", "handle": "xn--bcher-kva.com"`: false,
	} {
		if err := CheckDomain([]byte("{"+members+"}"), "xn--bcher-kva.com"); (err == nil) != want {
			t.Errorf("%s: got %v", members, err)
		}
	}
}

func FuzzRelated(f *testing.F) {
	f.Add([]byte(`{"links": [1, ` + linkTo("//u@r.example/domain/a.com?a b") + "]}"))
	f.Fuzz(func(t *testing.T, record []byte) {
		if link, _ := Related(record, asked, answered); link != nil && (link.Scheme != "https" || link.User != nil || sameRecord(link, answered)) {
			t.Errorf("got %s", link)
		}
	})
}
