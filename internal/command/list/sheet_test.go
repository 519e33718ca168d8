package list_test

import (
	"encoding/csv"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
)

var sheets = []struct{ input, column, want string }{
	{"a.com\n\n# x, y\nhttps://b.com/a,b", "", "query,rdap_line,rdap_path\na.com,1,a.com\n,,\n\"# x, y\",,\n\"https://b.com/a,b\",4,b.com\n"},
	{"\"Domain\"\r\n\"a.com\"\r\n", "", "Domain,rdap_line,rdap_path\r\na.com,2,a.com\r\n"},
	{"Domain\na.com", "domain", "Domain,rdap_line,rdap_path\na.com,2,a.com\n"},
	{"1;a.com\n2;b.com;x", "", "column_1;query;column_3;rdap_line;rdap_path\n1;a.com;;1;a.com\n2;b.com;x;2;b.com\n"},
	{"sep=;\na.com;1,5", "", "sep=;\nquery;column_2;rdap_line;rdap_path\na.com;1,5;2;a.com\n"},
	{"sep=|\nx|Domain\n1|a.com", "", "sep=|\nx|Domain|rdap_line|rdap_path\n1|a.com|3|a.com\n"},
	{"from a.com", "2", "query,rdap_line,rdap_path\nfrom a.com,1,a.com\n"},
	{"domain,x\na.com,\"1\r\n2\r3\n4\"\nb.com,\"oops\nc.com,", "", "domain,x,rdap_line,rdap_path\na.com,\"1\r\n2\r3\n4\",2,a.com\nb.com,\"\"\"oops\",6,!\nc.com,,7,c.com\n"},
	{"domain,x\na.com,=1+1,@a,-5,+1.5e3,-,-5+1,\t=1,+49 30", "", "domain,x,,,,,,,,rdap_line,rdap_path\na.com,'=1+1,'@a,-5,+1.5e3,-,'-5+1,'\t=1,'+49 30,2,a.com\n"},
	{"domain;x\na.com;-$5.00;-1 234,50 €;-1\u202f234,50\u00a0zł;-CHF 1'234.50;-R$ 5;- € 5", "", "domain;x;;;;;;rdap_line;rdap_path\na.com;-$5.00;-1 234,50 €;-1\u202f234,50\u00a0zł;-CHF 1'234.50;-R$ 5;- € 5;2;a.com\n"},
	{"domain;x\na.com;-$A$1;-A1;-ABS(5);-5 €+1;-5 cmd|x;+$5", "", "domain;x;;;;;;rdap_line;rdap_path\na.com;'-$A$1;'-A1;'-ABS(5);'-5 €+1;'-5 cmd|x;'+$5;2;a.com\n"},
	{"#,Domain\n1,a.com", "", "#,Domain,rdap_line,rdap_path\n1,a.com,2,a.com\n"},
	{"\xff\xfea\x00.\x00c\x00o\x00m\x00\t\x00\xfc\x00", "", "query\tcolumn_2\trdap_line\trdap_path\na.com\tü\t1\ta.com\n"},
	{"", "", "query,rdap_line,rdap_path\n"},

	{"domain,x\na.com,x\nb.com,M\xfcller", "", `error: line 3 is neither UTF-8 nor UTF-16`},
	{"# M\xfcller\na.com", "", `error: "CSV UTF-8"`},
	{`{"domain": "a.com"}`, "", "error: JSON"},
	{`["a.com"]`, "", "error: JSON"},
	{"a.com," + strings.Repeat("x", 1<<20), "", "error: over 1 MiB"},
	{strings.Repeat("a.com,"+strings.Repeat("x", 800_000)+"\n", 3), "", "error: over 2 MiB"},
	{"a.com" + strings.Repeat("\n", 1001), "", "error: over 1000 rows"},
	{"domain,x\na.com" + strings.Repeat(",", 16_384), "", "error: over 16384 cells"},
}

func TestSheets(t *testing.T) {
	for _, c := range sheets {
		got, err := appended(c.input, c.column)
		if phrase, refused := strings.CutPrefix(c.want, "error: "); refused && err != nil {
			testkit.WantText(t, err.Error(), phrase)
		} else if got != "\uFEFF"+c.want {
			t.Errorf("%.100q: got %.200q, %v", c.input, got, err)
		}
	}
}

// Whatever is written is strict CSV, whose rows are all equally wide.
func FuzzSheet(f *testing.F) {
	for _, c := range lists {
		if len(c.input) < 1000 {
			f.Add(c.input)
		}
	}
	f.Fuzz(func(t *testing.T, input string) {
		text, err := appended(input, "")
		if err != nil || strings.Contains(strings.ToLower(input), "sep=") || strings.Contains(input, "rdap_") {
			return
		}
		reader := csv.NewReader(strings.NewReader(strings.TrimPrefix(text, "\uFEFF")))
		reader.Comma = rune(text[strings.Index(text, "rdap_line")-1])
		if _, err := reader.ReadAll(); err != nil {
			t.Errorf("%v in %q", err, text)
		}
	})
}
