package list_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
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
	want          []string // LINE:VALUE, or LINE:! for a bad cell
	mayRefuse     bool     // a good row, as nothing names the column
}

func (t *randomTable) line() int { return strings.Count(t.text, "\n") + 1 }

func (t *randomTable) addRow(query string, neighbour func() string) {
	cells := make([]string, t.width)
	for i := range cells {
		if cells[i] = neighbour(); i == t.column {
			cells[i] = query
		}
		if strings.ContainsAny(cells[i], ",;\t\"\n") || t.IntN(5) == 0 {
			cells[i] = `"` + strings.ReplaceAll(cells[i], `"`, `""`) + `"` + oneOf(t.Rand, "", "", " ")
		}
	}
	t.text += strings.Join(cells, t.separator) + "\n" + oneOf(t.Rand, "", "", "", "\n", "# a note, on other.org\n")
}

func newRandomTable(random *rand.Rand) (t *randomTable, column string) {
	t = &randomTable{Rand: random, separator: oneOf(random, ",", ";", "\t"), width: 2 + random.IntN(4)}
	t.column = random.IntN(t.width)
	name := oneOf(random, "Domain", "URL", "Indicator", "ioc", "Ziel", "")
	if name != "" {
		for range random.IntN(3) {
			t.text += oneOf(random, "Portfolio", "Export of 2026-12-01", "Domains, 2026", "Domains"+strings.Repeat(t.separator, t.width-1), "# mine", "") + "\n"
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
		neighbours := []string{"", "a b", "x", "12", "1,50", "2026-12-01", "say \"hi\"; now", "unpacked from *tool.zip"}
		// With nothing to name the column, the first row must show it, and an empty cell leaves a neighbour as the only query.
		shows := i == 0 && (name == "" || name == "Ziel")
		if !shows {
			neighbours = append(neighbours, "other.org", "https://other.org/a,b", "193.0.0.1", "ns1.other.org", "two\nlines")
		}
		query, want := oneOf(random, "good.com", "hxxps[://]www.good[.]com/a,b;c", "https://good.com/?x=1,other.org", "bob@good.com"), "good.com"
		if !shows && random.IntN(3) == 0 {
			query, want = oneOf(random, hash, "WS01", "good..com", "N/A", "see good.com"), "!"
		}
		t.want = append(t.want, fmt.Sprint(t.line(), ":", want))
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
