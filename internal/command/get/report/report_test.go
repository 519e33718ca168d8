package report_test

import (
	"encoding/csv"
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode"

	"rdap-redirector/internal/command/get/facts"
	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/command/list"
	"rdap-redirector/internal/testkit"
)

var found = report.Outcome{
	Result: report.Found, URL: "https://r.example/domain/a.com", Fetched: time.Date(2027, 1, 2, 4, 4, 5, 6, time.FixedZone("", 3600)),
	Facts:  facts.Facts{"registered": {"2001-01-01"}, "expires": {"2028-01-01"}, "status": {"active", "locked"}, "registrar": {"Shop, Inc."}, "abuse": {"a@x"}, "nameservers": {"ns.x"}},
	Record: []byte("{\n\"a\": \"<é>\"}"),
}

func TestFormats(t *testing.T) {
	for want, format := range map[string]report.Format{
		"a.com: found\n  registered  2001-01-01\n  expires     2028-01-01\n  status      active, locked\n  registrar   Shop, Inc.\n  abuse       a@x\n" +
			"  nameservers ns.x\n  server      https://r.example/domain/a.com\nx y: invalid\n  line        7\n  detail      Why.\n": report.Text(),
		"line,query,path,result,registered,expires,status,registrar,holder,abuse,url,fetched,detail\n" +
			`,a.com,/domain/a.com,found,2001-01-01,2028-01-01,"active, locked","Shop, Inc.",,a@x,https://r.example/domain/a.com,2027-01-02T03:04:05Z,` + "\n7,x y,,invalid,,,,,,,,,Why.\n": report.CSV(nil),
		`{"line":7,"query":"x y","path":"","result":"invalid","name":"","description":"","range":"","country":"","registered":"","changed":"","expires":"","registrar_expires":"",` +
			`"status":[],"registrar":"","holder":"","abuse":"","nameservers":[],"dnssec":"","url":"","fetched":"","detail":"Why."}` + "\n" +
			`{"line":null,"query":"a.com","path":"/domain/a.com","result":"found","name":"","description":"","range":"","country":"","registered":"2001-01-01","changed":"",` +
			`"expires":"2028-01-01","registrar_expires":"","status":["active","locked"],"registrar":"Shop, Inc.","holder":"","abuse":"a@x","nameservers":["ns.x"],"dnssec":"",` +
			`"url":"https://r.example/domain/a.com","fetched":"2027-01-02T03:04:05Z","detail":"","record":{"a":"<é>"}}` + "\n": report.JSON(nil),
		"nameservers,query\nns.x,a.com\n,x y\n": report.CSV(testkit.Must(report.ParseFields("Nameservers, query"))),
		"abuse\na@x\n\"\"\n":                    report.CSV(testkit.Must(report.ParseFields("abuse"))),
		`{"status":[],"line":7}` + "\n" + `{"status":["active","locked"],"line":null,"record":{"a":"<é>"}}` + "\n": report.JSON(testkit.Must(report.ParseFields("status,line"))),
	} {
		var out strings.Builder
		w := testkit.Must(report.NewWriter(&out, format))
		_ = w.Put(1, report.Row{Line: 7, Query: "x y"}, report.Outcome{Result: report.Invalid, Detail: "Why."})
		_ = w.Put(0, report.Row{Query: "a.com", Path: "/domain/a.com"}, found)
		if out.String() != want {
			t.Errorf("got:\n%swant:\n%s", &out, want)
		}
	}
}

func render(format report.Format, text string) string {
	var out strings.Builder
	o := report.Outcome{Facts: facts.Facts{"holder": {text}, "status": {text}}, URL: text, Detail: text, Record: []byte(`{"a": "` + "\u009b\x7f\u202e\U000E0001\xff" + `"}`)}
	_ = testkit.Must(report.NewWriter(&out, format)).Put(0, report.Row{Query: text}, o)
	return out.String()
}

func TestNoCellIsAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@a": "'@a", " =1": "' =1", "＝1": "'＝1", "a;=1": "a;'=1", "\t=1": "\uFFFD=1", "a-b=c; d": "a-b=c; d",
	} {
		if row := testkit.Must(csv.NewReader(strings.NewReader(render(report.CSV(nil), text))).ReadAll())[1]; row[1] != want || row[6] != want || row[8] != want {
			t.Errorf("%q: got %q", text, row)
		}
	}
}

func TestNoFormatHoldsAControlCode(t *testing.T) {
	const text = "\x1b[2J\u009b\r\n\u202e"
	for _, format := range []report.Format{report.Text(), report.CSV(nil), report.JSON(nil)} {
		if got := render(format, text); strings.ContainsFunc(got, func(c rune) bool { return c != '\n' && !unicode.IsGraphic(c) }) || strings.Count(got, "\n") != strings.Count(render(format, "a"), "\n") {
			t.Errorf("got %q", got)
		}
	}
	var row struct{ Record map[string]string }
	if err := json.Unmarshal([]byte(render(report.JSON(nil), "")), &row); err != nil || !reflect.DeepEqual(row.Record, map[string]string{"a": "\u009b\x7f\u202e\U000E0001\uFFFD"}) {
		t.Errorf("the record has changed: %q, %v", row.Record, err)
	}
}

func TestALoneSurrogateBecomesTheReplacementCharacter(t *testing.T) {
	for text, want := range map[string]string{
		`\ud83d`: `\ufffd`, `\uDE00x`: `\ufffdx`, `\ud83d\ude00`: `\ud83d\ude00`, `\ud83d\ud83d\ude00`: `\ufffd\ud83d\ude00`,
		`\ude00\ud83d`: `\ufffd\ufffd`, `\\ud83d`: `\\ud83d`, `\\\ud83d`: `\\\ufffd`, `\ud7ff`: `\ud7ff`,
	} {
		var out strings.Builder
		_ = testkit.Must(report.NewWriter(&out, report.JSON(nil))).Put(0, report.Row{}, report.Outcome{Record: []byte(`{"a":"` + text + `"}`)})
		testkit.WantText(t, out.String(), `{"a":"`+want+`"}`)
	}
}

func TestAnAppendedFactIsNoFormulaWithEitherSeparatorAndATerminalGetsNoControlCode(t *testing.T) {
	sheet := &list.Sheet{Rows: []list.SheetRow{{Line: 1, Text: "a\x1b", IsQuery: true}}, Separator: ";", LineEnd: "\n", Width: 1}
	for toTerminal, want := range map[bool]string{false: "a\x1b;'=1,'=2\n", true: "a\uFFFD;'=1,'=2\n"} {
		var out strings.Builder
		w := testkit.Must(report.NewWriter(&out, report.Append(sheet, testkit.Must(report.ParseFields("holder")), toTerminal)))
		_ = w.Put(0, report.Row{Line: 1}, report.Outcome{Facts: facts.Facts{"holder": {"=1,=2"}}})
		testkit.WantText(t, out.String(), want)
	}
}

// largestWrite discards what it is given.
type largestWrite struct{ largest, total int }

func (w *largestWrite) Write(p []byte) (int, error) {
	w.largest, w.total = max(w.largest, len(p)), w.total+len(p)
	return len(p), nil
}

func TestEmptyRowsUnderAWideHeaderAreNotGatheredInMemory(t *testing.T) {
	sheet := &list.Sheet{Separator: ",", LineEnd: "\n", Width: 16_000, Header: 1}
	for line := range 1000 {
		sheet.Rows = append(sheet.Rows, list.SheetRow{Line: line + 1, IsQuery: line == 500})
	}
	var out largestWrite
	_ = testkit.Must(report.NewWriter(&out, report.Append(sheet, nil, false))).Put(0, report.Row{}, report.Outcome{})
	if out.total < 16_000_000 || out.largest > 100_000 {
		t.Errorf("got %+v", out)
	}
}

func TestIsAppended(t *testing.T) {
	for _, c := range []struct {
		text   string
		header int
		want   bool
	}{{"rdap_result", 1, true}, {"rdap_result", 0, false}, {"rdap_mine", 1, false}, {"result", 1, false}} {
		if got := report.IsAppended(&list.Sheet{Separator: ",", Header: c.header, Rows: []list.SheetRow{{Line: 1, Text: c.text}}}); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}
