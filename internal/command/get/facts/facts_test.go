package facts_test

import (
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
		if got := facts.Read(fmt.Appendf(nil, `{"events": [{"eventAction": "Registration", "eventDate": %q}]}`, date)).Registered; got != want {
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
}

func show(f facts.Facts) string {
	return strings.Join([]string{f.Registered, f.Expires, fmt.Sprint(f.Status), f.Registrar, f.Holder, f.Abuse}, "|")
}

func TestRead(t *testing.T) {
	for _, c := range records {
		if got := show(facts.Read([]byte("{" + c.members + `"handle": "A"}`))); got != c.want {
			t.Errorf("%s: got %q, want %q", c.members, got, c.want)
		}
	}
}

func TestOrFillsOnlyWhatIsEmpty(t *testing.T) {
	ours, theirs := facts.Facts{"a", "b", []string{"c"}, "d", "e", "f"}, facts.Facts{"A", "B", []string{"C"}, "D", "E", "F"}
	if got := show(ours.Or(theirs)) + " " + show(facts.Facts{}.Or(theirs)); got != "a|b|[c]|d|e|f A|B|[C]|D|E|F" {
		t.Errorf("got %s", got)
	}
}

// The facts of these records are model-labelled. "also" lists every value that can be defended.
func TestRealRecordsGiveNoWrongFact(t *testing.T) {
	count, given, labelled := 0, 0, 0
	for line := range strings.Lines(testkit.Read(testkit.RealData(t, "records.jsonl"))) {
		var saved struct {
			Query string
			Body  json.RawMessage
			Facts facts.Facts
			Also  map[string][]string
		}
		if err := json.Unmarshal([]byte(line), &saved); err != nil {
			t.Fatal(err)
		}
		got, want := strings.Split(show(facts.Read(saved.Body)), "|"), strings.Split(show(saved.Facts), "|")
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
	f.Add([]byte(strings.Repeat(`{"entities": [`, 100) + strings.Repeat("]}", 100)))
	f.Fuzz(func(t *testing.T, record []byte) {
		got := facts.Read(record)
		if text := show(got); strings.ContainsFunc(text, func(c rune) bool { return !unicode.IsGraphic(c) }) || len(text) > 64<<10 {
			t.Errorf("got %q", text)
		}
		for _, day := range []string{got.Registered, got.Expires} {
			if _, err := time.Parse(time.DateOnly, day); err != nil && day != "" {
				t.Error(err)
			}
		}
	})
}
