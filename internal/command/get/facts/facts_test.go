package facts_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"rdap-redirector/internal/command/get/facts"
	"rdap-redirector/internal/testkit"
)

func TestDates(t *testing.T) {
	for date, want := range map[string]string{
		"2027-03-01T23:59:59Z": "2027-03-01", "2027-03-01T23:00:00-04:00": "2027-03-02", "2027-03-01T01:00:00.123+0200": "2027-02-28",
		"2027-03-01T23:59:59.999999": "2027-03-01", "2027-03-01": "2027-03-01", "  2027-03-01 23:00:00z": "2027-03-01",
		"01/03/2027": "", "2027-02-30": "", "0001-01-01T00:00:00": "", "9999-12-31T23:00:00-04:00": "", "": "",
	} {
		if got := facts.Read(fmt.Appendf(nil, `{"events": [{"eventAction": "Registration", "eventDate": %q}]}`, date)).Text("registered"); got != want {
			t.Errorf("%s: got %q", date, got)
		}
	}
}

// entity has a role, and a card of the given properties, each written as NAME=VALUE or NAME{PARAMETERS}=VALUE.
func entity(role, more string, properties ...string) string {
	var card []string
	for _, property := range properties {
		name, value, _ := strings.Cut(property, "=")
		name, parameters, _ := strings.Cut(strings.TrimSuffix(name, "}"), "{")
		card = append(card, fmt.Sprintf(`[%q, {%s}, "text", %s]`, name, parameters, testkit.Must(json.Marshal(value))))
	}
	return fmt.Sprintf(`{%s "roles": ["other", %q], "vcardArray": ["vcard", [%s]]}`, more, role, strings.Join(card, ","))
}

// card is an entity with a card in JSContact. Its handle is IBM.
func card(role, members string) string {
	return fmt.Sprintf(`{"handle": "IBM", "roles": [%q], "jscontact_card": {%s}}`, role, members)
}

func entities(list ...string) string { return `"entities": [` + strings.Join(list, ",") + "]," }

var records = []struct{ members, want string }{
	{`"events": [{"eventAction": "registrar expiration", "eventDate": "2027-01-01"}, {"eventAction": "expiration", "eventDate": "2028-01-01"}],`, "|2028-01-01|[]|||"},
	{`"events": [1, {"eventAction": "registrar expiration", "eventDate": "2027-01-01"}, {"eventAction": "reregistration", "eventDate": "2020-01-01"}],`, "|2027-01-01|[]|||"},
	{entities(`{"events": [{"eventAction": "registration", "eventDate": "2020-01-01"}], "status": ["active"]}`), "||[]|||"},
	{`"status": ["active", "", 1, "client\nhold"], "events": "none", "entities": 7,`, "||[active client hold]|||"},
	{`"status": "active", "remarks": [{"description": ["Holder: Acme"]}],`, "||[active]|||"},

	{entities(entity("Registrant", "", "fn=Alice", "org=Acme")), "||[]||Acme|"},
	{entities(entity("registrant", "", "FN=Alice", "org=REDACTED FOR PRIVACY")), "||[]||Alice|"},
	{entities(entity("registrant", "", "fn=Not Disclosed", "org=-"), entity("registrant", "", "fn=[n/a]")), "||[]|||"},
	{entities(entity("registrant", "", "org=Privacy service provided by Withheld for Privacy ehf")), "||[]||Privacy service provided by Withheld for Privacy ehf|"},
	{entities(entity("registrant", "", "org=Hidden Valley Ltd")), "||[]||Hidden Valley Ltd|"},
	{entities(entity("registrant", `"handle": "A-MNT",`, "fn=a-mnt", "org=ORG-A1"), entity("registrant", `"handle": "ORG-B1",`, "fn=Acme")), "||[]||Acme|"},
	{entities(entity("technical", entities(entity("registrant", "", "fn=Acme")), "fn=Bob")), "||[]|||"},
	{`"entities": {"roles": "registrant", "vcardArray": ["vcard", [7, ["fn"], ["org", [], "text", ["Acme", "Sales"]]]]},`, "||[]||Acme|"},
	{entities(entity("registrant", "", "fn=\x1b[2J\u202eAcme\r\n  Ltd")), "||[]||\uFFFD[2JAcme Ltd|"},

	{entities(entity("registrar", entities(entity("abuse", "", "email=deep@a.example")), "fn=Shop"), entity("ABUSE", "", "email=top@a.example")), "||[]|Shop||top@a.example"},
	{entities(entity("abuse", entities(entity("abuse", "", "email=mailto:deep@a.example"), entity("registrar", "", "org=Shop")), "email=use our form")), "||[]|Shop||deep@a.example"},
	{entities(entity("abuse", "", "email=a@x", `email{"pref": "1"}=b@x`, `email{"type": ["work", "abuse"]}=c@x`)), "||[]|||c@x"},
	{entities(entity("abuse", "", "email=a@x", `email{"pref": 2}=b@x`, `email{"pref": "1"}=c@x`)), "||[]|||c@x"},
	{entities(entity("abuse", `"handle": "IRT-A",`, "fn=IRT-A", "email=redacted@x", "email=a@x", `email{"pref": 0}=b@x`)), "||[]|||a@x"},
	{entities(entity("technical", "", "email=abuse@x")), "||[]|||"},
	{entities(entity("abuse", "", "contact-uri=https://x/@form", "contact-uri=MAILTO:a%2Bb@x?subject=Spam")), "||[]|||a+b@x"},
	{entities(entity("abuse", "", "contact-uri=mailto:b@x", "email=a@x")), "||[]|||a@x"},
	{entities(entity("registrant", "", "email=a@x", `email{"type": "abuse"}=b@x`)), "||[]|||b@x"},
	{entities(entity("registrant", entities(entity("abuse", "", "email=role@x")), `email{"type": "abuse"}=b@x`)), "||[]|||role@x"},
	{`"vcardArray": ["vcard", [["email", {}, "text", "a@x"], ["email", {"type": "abuse"}, "text", "b@x"]]],`, "||[]|||b@x"},
	{`"roles": ["abuse"], "vcardArray": ["vcard", [["email", {}, "text", "a@x"]]],`, "||[]|||a@x"},
	{`"vcardArray": ["vcard", [["email", {}, "text", "a@x"]]],`, "||[]|||"},

	{entities(entity("registrant", `"handle": "ORG-EX2-RIPE",`, "fn=Acme BV", "org=ORG-EX1-RIPE")), "||[]||Acme BV|"},
	{entities(entity("registrant", "", "org=ORG-EX1-RIPE")), "||[]|||"},
	{entities(entity("registrant", `"handle": "C-17",`, "fn=Alice", "org=C-17")), "||[]||Alice|"},
	{entities(entity("registrant", "", "org=ORG-ANIC-FOOD")), "||[]||ORG-ANIC-FOOD|"},
	{entities(entity("registrant", `"handle": "AKAMAI",`, "fn=Akamai")), "||[]||Akamai|"},
	{entities(entity("registrant", `"handle": "IBM",`, "fn=IBM", "kind=org")), "||[]||IBM|"},
	{entities(entity("registrant", `"handle": "KEEPER",`, "fn=KEEPER"), entity("registrant", `"handle": "KEEPER",`, "fn=Keeper", "kind=individual")), "||[]|||"},
	{entities(entity("registrant", `"handle": "C0657",`, "fn=C0657", "kind=org")), "||[]|||"},

	{entities(card("registrant", `"name": {"full": "Desk"}, "organizations": {"b": {"name": "Branch"}, "a": {"name": "Acme"}}`), card("registrar", `"name": {"full": "Shop"}`)), "||[]|Shop|Acme|"},
	{entities(card("registrant", `"name": {"full": "Alice"}, "organizations": {"a": {"name": "Redacted"}, "b": 7}`)), "||[]||Alice|"},
	{entities(card("registrant", `"name": {"full": "IBM"}`)), "||[]|||"},
	{entities(card("registrant", `"name": {"full": "IBM"}, "kind": "org"`)), "||[]||IBM|"},
	{entities(card("registrant", `"name": "odd", "emails": [], "organizations": {"a": {"name": "Acme"}}`)), "||[]||Acme|"},
	{entities(card("abuse", `"emails": {"a": {"address": "a@x"}, "b": {"address": "b@x", "pref": 1}}`)), "||[]|||b@x"},
	{entities(card("technical", `"emails": {"a": {"address": "a@x"}, "b": {"address": "b@x", "label": "abuse"}}`)), "||[]|||b@x"},
	{entities(card("abuse", `"links": {"a": {"uri": "mailto:a@x"}, "b": {"kind": "contact", "uri": "mailto:b@x"}}`)), "||[]|||b@x"},
	{entities(entity("registrant", `"jscontact_card": {"name": {"full": "Second"}},`, "fn=First")), "||[]||First|"},

	{`"events": [{"eventAction": "soft expiration", "eventDate": "2027-01-01"}],`, "|2027-01-01|[]|||"},
	{`"events": [{"eventAction": "Record expires", "eventDate": "2027-01-01"}],`, "|2027-01-01|[]|||"},
	{`"events": [{"eventAction": "soft expiration", "eventDate": "2027-01-01"}, {"eventAction": "expiration", "eventDate": "2028-01-01"}],`, "|2028-01-01|[]|||"},
}

func show(f facts.Facts) string {
	return strings.Join([]string{f.Text("registered"), f.Text("expires"), fmt.Sprint(f["status"]), f.Text("registrar"), f.Text("holder"), f.Text("abuse")}, "|")
}

func TestRead(t *testing.T) {
	for _, c := range records {
		if got := show(facts.Read([]byte("{" + c.members + `"handle": "A"}`))); got != c.want {
			t.Errorf("%s: got %q, want %q", c.members, got, c.want)
		}
	}
}

var furtherFacts = map[string]string{
	`{"ldhName": "A.Example.", "name": "other", "remarks": [{"description": ["No"]}]}`:                                                            "name:[a.example]",
	`{"objectClassName": "entity", "vcardArray": ["vcard", [["fn", {}, "text", "Acme"]]]}`:                                                        "name:[Acme]",
	`{"objectClassName": "autnum", "name": "Acme-AS", "country": "NL"}`:                                                                           "country:[NL] name:[Acme-AS]",
	`{"nameservers": [{"ldhName": "NS1.Example."}, 7, {}, {"ldhName": "b.example"}]}`:                                                             "nameservers:[b.example ns1.example]",
	`{"secureDNS": {"delegationSigned": true}}`:                                                                                                   "dnssec:[signed]",
	`{"secureDNS": {"delegationSigned": "false"}}`:                                                                                                "dnssec:[unsigned]",
	`{"secureDNS": {"zoneSigned": true, "delegationSigned": null}}`:                                                                               "",
	`{"events": [{"eventAction": "last changed", "eventDate": "2020-01-01T23:00:00-02:00"}]}`:                                                     "changed:[2020-01-02]",
	`{"events": [{"eventAction": "last update of RDAP database", "eventDate": "2020-01-01"}]}`:                                                    "",
	`{"secureDNS": {"keyData": [{"publicKey": "AAAA"}]}}`:                                                                                         "dnssec:[signed]",
	`{"secureDNS": {"dsData": [{"keyTag": 7}], "delegationSigned": null}}`:                                                                        "dnssec:[signed]",
	`{"secureDNS": {"dsData": [{"keyTag": 7}], "delegationSigned": false}}`:                                                                       "dnssec:[unsigned]",
	`{"secureDNS": {"dsData": [{}], "keyData": null}}`:                                                                                            "",
	`{"events": [{"eventAction": "last update", "eventDate": "2020-01-01"}]}`:                                                                     "changed:[2020-01-01]",
	`{"startAutnum": 1, "remarks": [{"description": ["Abuse contact for 'AS1' is 'a@x'", "It failed."]}, {"description": ["Plain"]}]}`:            "description:[Plain]",
	`{"startAutnum": 1, "remarks": [{"title": "Remark", "description": ["Plain"]}]}`:                                                              "description:[Plain]",
	`{"startAutnum": 7, "endAutnum": 7}`:                                                                                                          "",
	`{"startAutnum": "7", "endAutnum": 9}`:                                                                                                        "range:[7 - 9]",
	`{"startAddress": "193.0.8.0/32", "endAddress": "193.0.10.255/32"}`:                                                                           "range:[193.0.8.0 - 193.0.10.255]",
	`{"startAddress": "193.000.008.000", "endAddress": "193.000.011.255"}`:                                                                        "range:[193.0.8.0/22]",
	`{"startAddress": "193.0.8.1", "endAddress": "193.0.11.255"}`:                                                                                 "range:[193.0.8.1 - 193.0.11.255]",
	`{"startAddress": "0.0.0.0", "endAddress": "255.255.255.255"}`:                                                                                "range:[0.0.0.0/0]",
	`{"startAddress": "1.1.1.1", "endAddress": "1.1.1.1"}`:                                                                                        "range:[1.1.1.1/32]",
	`{"startAddress": "2001:DB8::/128", "endAddress": "2001:db8:0:ffff:ffff:ffff:ffff:ffff"}`:                                                     "range:[2001:db8::/48]",
	`{"startAddress": "2001:db8::/32", "endAddress": "2001:db8::/32"}`:                                                                            "",
	`{"startAddress": "1.1.1.2", "endAddress": "1.1.1.1"}`:                                                                                        "",
	`{"startAddress": "1.1.1.1", "endAddress": "::1"}`:                                                                                            "",
	`{"startAutnum": 1, "remarks": [{"description": ["Plain"]}, {"title": "description", "description": ["***\nTitled\nMore"]}]}`:                 "description:[Titled]",
	`{"startAutnum": 1, "remarks": [{"title": "Note", "description": "a"}, {"type": "b", "description": "b"}, {"description": ["--", "Plain"]}]}`: "description:[Plain]",
	`{"startAutnum": 1, "remarks": [{"description": ["--"]}, {"description": ["Second"]}]}`:                                                       "",
}

func TestFurtherFacts(t *testing.T) {
	for record, want := range furtherFacts {
		if got := fmt.Sprint(facts.Read([]byte(record))); got != "map["+want+"]" {
			t.Errorf("%s: got %s", record, got)
		}
	}
}

func TestTheRegistrarFillsOnlyWhatIsEmpty(t *testing.T) {
	type f = facts.Facts
	for _, c := range []struct {
		registrys, registrars f
		want                  string
	}{
		{f{"holder": {"a"}}, f{"holder": {"A"}, "status": {"B"}}, "map[holder:[a] status:[B]]"},
		{f{"expires": {"a"}}, f{"expires": {"A"}}, "map[expires:[a] registrar_expires:[A]]"},
		{f{"expires": {"a"}}, f{"expires": {"A"}, "registrar_expires": {"B"}}, "map[expires:[a] registrar_expires:[B]]"},
		{f{"registrar_expires": {"a"}}, f{"expires": {"A"}, "registrar_expires": {"B"}}, "map[expires:[A] registrar_expires:[a]]"},
	} {
		if got := fmt.Sprint(c.registrys.WithRegistrars(c.registrars)); got != c.want {
			t.Errorf("%v: got %s", c, got)
		}
	}
}

func TestSaid(t *testing.T) {
	for body, want := range map[string]string{
		`{"title": "Not found.", "description": ["This name is\nreserved.", 7, "Ask us."]}`: "Not found: This name is reserved. Ask us.",
		`{"title": "Not Found", "description": "not found"}`:                                "Not Found", `{"description": ["a", "b"]}`: "a b", `{"errorCode": 404}`: "", ``: "",
		`{"title": "a` + strings.Repeat("é", 150) + `"}`: "a" + strings.Repeat("é", 99) + "…",
	} {
		if got := facts.Said([]byte(body)); got != want {
			t.Errorf("%s: got %q", body, got)
		}
	}
}

func TestSearchResults(t *testing.T) {
	for body, want := range map[string]int{
		`{"domainSearchResults": [` + strings.Repeat(`{"a": 1},`, 1500) + `{}]}`: 1501, `{"domainSearchResults": [], "handle": "A"}`: 0,
		`{"ipSearchResults": {"handle": "A"}}`: 1, `{"entitySearchResults": null}`: 0, `{"rdapConformance": []}`: 0, `{"ldhName": "a.com"}`: 1,
	} {
		if got := facts.SearchResults([]byte(body)); got != want {
			t.Errorf("%.50s: got %d", body, got)
		}
	}
}

// realNumbers has the name, description, range and country of some real records, which are model-labelled.
var realNumbers = map[string]string{
	"/autnum/703": "UUNET||701 - 705|", "/autnum/2914": "NTT-LTD-2914|||", "/autnum/2515": "JPNIC|Japan Network Information Center||JP",
	"/autnum/8283": "COLOCLUE-AS|Netwerkvereniging Coloclue, Amsterdam, Netherlands||", "/autnum/53170": "ASN53170|||BR", "/autnum/27648": "|||",
	"/ip/93.192.0.0": "DTAG-DIAL25|Deutsche Telekom AG|93.192.0.0/11|DE", "/ip/41.0.0.0": "|Vodacom Bussiness (ASN 36994)|41.0.0.0/16|ZA", //nolint:misspell // the record spells it so
	"/ip/1.1.1.0": "APNIC-LABS|APNIC and Cloudflare DNS Resolver project|1.1.1.0/24|AU", "/ip/2001:43f8:7b0::": "ORG-TA38-AFRINIC||2001:43f8:7b0::/48|KE",
	"/ip/146.20.154.134": "RSPC-C9D2AACE-8A88-4E87-9A7A-611FFFC095A8||146.20.154.134/31|",
}

// checkFurtherFacts covers the facts that the saved records have no labels for.
func checkFurtherFacts(t *testing.T, query string, body []byte, f facts.Facts) {
	got := strings.Join([]string{f.Text("name"), f.Text("description"), f.Text("range"), f.Text("country")}, "|")
	want, labelled := realNumbers[query]
	if name, isDomain := strings.CutPrefix(query, "/domain/"); isDomain {
		want, labelled = name+"|||", true
	}
	if labelled && got != want || strings.HasPrefix(query, "/ip/") && f.Text("range") == "" {
		t.Errorf("%s: got %q, want %q", query, got, want)
	}
	var plain struct {
		Events []struct{ EventAction, EventDate string }
	}
	_ = json.Unmarshal(body, &plain)
	days := map[string]string{}
	for _, e := range plain.Events {
		at, err := time.Parse(time.RFC3339, e.EventDate)
		days[e.EventAction] = map[bool]string{true: at.UTC().Format(time.DateOnly), false: e.EventDate[:10]}[err == nil]
	}
	if f.Text("changed") != cmp.Or(days["last changed"], days["last update"]) || f.Text("registrar_expires") != days["registrar expiration"] {
		t.Errorf("%s: got %v, and the events are %v", query, f, days)
	}
}

// The facts of these records are model-labelled. "also" lists every value that can be defended.
func TestRealRecordsGiveNoWrongFact(t *testing.T) {
	count, given, labelled := 0, 0, 0
	for line := range strings.Lines(testkit.Read(testkit.RealData(t, "records.jsonl"))) {
		var saved struct {
			Query string
			Body  json.RawMessage
			Facts struct {
				Registered, Expires, Registrar, Holder, Abuse string
				Status                                        []string
			}
			Also map[string][]string
		}
		if err := json.Unmarshal([]byte(line), &saved); err != nil {
			t.Fatal(err)
		}
		labels, read := saved.Facts, facts.Read(saved.Body)
		got, want := strings.Split(show(read), "|"), []string{labels.Registered, labels.Expires, fmt.Sprint(labels.Status), labels.Registrar, labels.Holder, labels.Abuse}
		checkFurtherFacts(t, saved.Query, saved.Body, read)
		for i, name := range []string{"registered", "expires", "status", "registrar", "holder", "abuse"} {
			if got[i] != want[i] && !slices.Contains(saved.Also[name], got[i]) {
				t.Errorf("%s, %s: got %q, want %q", saved.Query, name, got[i], want[i])
			}
			given, labelled = given+min(len(strings.Trim(got[i], "[]")), 1), labelled+min(len(strings.Trim(want[i], "[]")), 1)
		}
		count++
	}
	if t.Logf("%d records give %d of their %d labelled facts", count, given, labelled); count < 60 {
		t.Error("records are missing")
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range records {
		f.Add([]byte("{" + c.members + `"handle": "A"}`))
	}
	for record := range furtherFacts {
		f.Add([]byte(record))
	}
	f.Add([]byte(strings.Repeat(`{"entities": [`, 100) + strings.Repeat("]}", 100)))
	f.Fuzz(func(t *testing.T, record []byte) {
		got := facts.Read(record)
		if said := facts.Said(record); len(said) > 203 || strings.ContainsFunc(said, unicode.IsControl) || facts.SearchResults(record) > len(record) {
			t.Errorf("got %q", said)
		}
		if text := fmt.Sprint(got); strings.ContainsFunc(text, func(c rune) bool { return !unicode.IsGraphic(c) }) || len(text) > 64<<10 {
			t.Errorf("got %q", text)
		}
		for _, day := range []string{got.Text("registered"), got.Text("changed"), got.Text("expires")} {
			if _, err := time.Parse(time.DateOnly, day); err != nil && day != "" {
				t.Error(err)
			}
		}
	})
}
