package list_test

import (
	"encoding/csv"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/command/list"
	"rdap-redirector/internal/testkit"
)

// pieces hands out its text a few bytes at a time.
type pieces struct {
	text   string
	random *rand.Rand
}

func (p *pieces) Read(buffer []byte) (int, error) {
	if p.text == "" {
		return 0, io.EOF
	}
	n := copy(buffer, p.text[:min(len(p.text), 1+p.random.IntN(40))])
	p.text = p.text[n:]
	return n, nil
}

func oneOf(random *rand.Rand, choices ...string) string { return choices[random.IntN(len(choices))] }

// randomTable is a table whose queries are all in one column, and all under good.com.
type randomTable struct {
	*rand.Rand
	separator     string
	width, column int
	text          string
	cells         [][]string // of each row of any kind
	queries       []int      // the indexes of those rows that have one
	want          []string   // LINE:VALUE, or LINE:! for a bad cell
	mayRefuse     bool       // a good row, as nothing names the column
}

func (t *randomTable) line() int { return strings.Count(t.text, "\n") + 1 }

func (t *randomTable) addRow(query string, neighbour func() string) {
	cells := make([]string, t.width)
	for i := range cells {
		if cells[i] = neighbour(); i == t.column {
			cells[i] = query
		}
	}
	t.cells = append(t.cells, slices.Clone(cells))
	for i := range cells {
		if strings.ContainsAny(cells[i], ",;\t\"\n") || t.IntN(5) == 0 {
			cells[i] = `"` + strings.ReplaceAll(cells[i], `"`, `""`) + `"` + oneOf(t.Rand, "", "", " ")
		}
	}
	t.text += strings.Join(cells, t.separator) + "\n"
	if t.IntN(5) < 2 {
		t.addLine(oneOf(t.Rand, "", "# a note, on other.org"))
	}
}

// addLine takes one with no quotes.
func (t *randomTable) addLine(text string) {
	t.text, t.cells = t.text+text+"\n", append(t.cells, strings.Split(text, t.separator))
}

func newRandomTable(random *rand.Rand) (t *randomTable, column string) {
	t = &randomTable{Rand: random, separator: oneOf(random, ",", ";", "\t"), width: 2 + random.IntN(4)}
	t.column = random.IntN(t.width)
	name := oneOf(random, "Domain", "URL", "Indicator", "ioc", "Ziel", "")
	if name != "" {
		for range random.IntN(3) {
			t.addLine(oneOf(random, "Portfolio", "Export of 2026-12-01", "Domains, 2026", "Domains"+strings.Repeat(t.separator, t.width-1), "# mine", ""))
		}
		t.addRow(name, func() string { return oneOf(random, "Source", "First seen", "Note", "Owner, legal") })
	}
	switch random.IntN(4) {
	case 0:
		column = fmt.Sprint(t.column + 1)
	case 1:
		column = name
	}
	t.mayRefuse = column == "" && (name == "" || name == "Ziel")
	for i := range 1 + random.IntN(30) {
		neighbours := []string{"", "a b", "x", "12", "1,50", "2026-12-01", "say \"hi\"; now", "unpacked from *tool.zip", " Müller ", "-5"}
		// With nothing to name the column, the first row must show it, and an empty cell leaves a neighbour as the only query.
		shows := i == 0 && (name == "" || name == "Ziel")
		if !shows {
			neighbours = append(neighbours, "other.org", "https://other.org/a,b", "193.0.0.1", "ns1.other.org", "two\nlines")
		}
		query, want := oneOf(random, "good.com", "hxxps[://]www.good[.]com/a,b;c", "https://good.com/?x=1,other.org", "bob@good.com"), "good.com"
		if !shows && random.IntN(3) == 0 {
			query, want = oneOf(random, hash, "WS01", "good..com", "N/A", "see good.com"), "!"
		}
		t.want, t.queries = append(t.want, fmt.Sprint(t.line(), ":", want)), append(t.queries, len(t.cells))
		t.addRow(query, func() string { return oneOf(random, neighbours...) })
	}
	return t, column
}

func TestNoAnswerComesFromAnotherColumnAndNoRowIsLost(t *testing.T) {
	failures := 0
	for seed := range uint64(450) {
		random := rand.New(rand.NewPCG(seed, 0))
		table, column := newRandomTable(random)
		rows, said := read(&pieces{table.text, random}, column)
		got := strings.Fields(rows)
		atOnce, _ := read(strings.NewReader(table.text), column)
		if atOnce != rows || !slices.EqualFunc(got, table.want, func(got, want string) bool {
			line, _, _ := strings.Cut(want, ":")
			return got == want || table.mayRefuse && got == line+":!" && want != table.want[0]
		}) {
			t.Errorf("seed %d, column %q:\n%.600s\ngot  %s\nwant %s\n%.300s", seed, column, table.text, got, table.want, said)
			if failures++; failures == 5 {
				break
			}
		}
	}
}

// appended returns a list with two more columns: the line, and what was read from it. The results come in reverse.
func appended(input, column string) (string, error) {
	sheet := &list.Sheet{MaxRows: 1000, MaxBytes: 2 << 20}
	var rows []list.Row
	for row, err := range list.Rows(strings.NewReader(input), list.Options{Column: column, Classify: classify, Say: func(string) {}, Sheet: sheet}) {
		if err != nil {
			return "", err
		}
		rows = append(rows, row)
	}
	var out strings.Builder
	w := testkit.Must(report.NewWriter(&out, report.Append(sheet, testkit.Must(report.ParseFields("line,path")), false)))
	for i, row := range slices.Backward(rows) {
		written := report.Row{Line: row.Line, Path: "!"}
		if read := explain(row.Text).Path; row.Problem == "" && read != "" {
			written.Path = read[strings.LastIndex(read, "/")+1:]
		}
		_ = w.Put(i, written, report.Outcome{})
	}
	return out.String(), nil
}

func TestEveryCellComesBackInItsPlaceBesideItsOwnResult(t *testing.T) {
	for seed := range uint64(450) {
		table, column := newRandomTable(rand.New(rand.NewPCG(seed, 0)))
		results, _ := read(strings.NewReader(table.text), column)
		text, marked := strings.CutPrefix(testkit.Must(appended(table.text, column)), "\uFEFF")
		reader := csv.NewReader(strings.NewReader(text)) // which wants every row to be as wide as the first
		reader.Comma = rune(table.separator[0])
		rows, err := reader.ReadAll()
		if err == nil && table.queries[0] == 0 { // it had no header
			rows = rows[1:]
		}
		if err != nil || !marked || len(rows) != len(table.cells) || strings.Count(text, "rdap_line") != 1 {
			t.Fatalf("seed %d: %v in:\n%s", seed, err, text)
		}
		for i, row := range rows {
			own, result := row[:len(row)-2], strings.Join(row[len(row)-2:], ":")
			want := []string{":", "rdap_line:rdap_path"}
			if at := slices.Index(table.queries, i); at >= 0 {
				want = strings.Fields(results)[at : at+1]
			}
			if padded := slices.Concat(table.cells[i], make([]string, len(own)-len(table.cells[i]))); !slices.Equal(own, padded) || !slices.Contains(want, result) {
				t.Fatalf("seed %d, row %d: got %q, want %q and %q", seed, i, row, padded, want)
			}
		}
	}
}
