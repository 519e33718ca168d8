package list

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query/pasted"
)

// This file says what would work for a row that is refused.

// advise names a column that holds a query in this row, other than those of the layout.
func (r *reader) advise(l layout, cells []string) string {
	if l.columns != nil && !l.named && dnsExport.MatchString(headerKeys(l.header)) { // its names may be relative, as www.shop is
		return ""
	}
	return r.adviseAmong(l, cells, func(column int) bool { return !l.has(column) })
}

// adviseAmong names the first of some columns that holds a query in this row.
func (r *reader) adviseAmong(l layout, cells []string, isCandidate func(column int) bool) string {
	if l.separator == " " {
		return r.nameCandidates(cells)
	}
	for i, cell := range cells {
		if v := r.Classify(cell); v.Form == pasted.Plain && v.Part != pasted.Inner && isCandidate(i) {
			if l.separator == isJSON {
				return fmt.Sprintf("If the queries are in the member %[1]q, give --column %[1]q.", problems.Clip(l.header[i]))
			}
			return fmt.Sprintf("If the queries are in %s, give --column %d.", l.describe(i), i+1)
		}
	}
	return ""
}

// adviseOnLine is advise for a line that is read alone. It cuts the line as --column would cut this list.
func (r *reader) adviseOnLine(text string) string {
	first := cmp.Or(r.firstLine, text)
	if !strings.ContainsAny(text, usualSeparators+"| ") || r.Classify(text).Path != "" {
		return ""
	}
	if l := r.byNumber(first, 1); l.separator != " " && strings.ContainsAny(first, usualSeparators+"|") {
		cells := l.cells(text)
		if advice := r.advise(layout{}, cells[:min(len(cells), len(l.cells(first)))]); advice != "" {
			return advice
		}
	}
	if words := strings.Fields(text); len(words) > 1 {
		return r.nameCandidates(words)
	}
	return ""
}

// nameCandidates is for fields between spaces. It advises no column, as the fields of a log move from line to line.
func (r *reader) nameCandidates(words []string) string {
	var candidates []string
	for _, word := range words {
		if quoted := fmt.Sprintf("%q", problems.Clip(word)); r.Classify(word).Form == pasted.Plain && !slices.Contains(candidates, quoted) {
			candidates = append(candidates, quoted)
		}
	}
	if candidates == nil {
		return ""
	}
	const most = 5
	return "The query may be " + strings.Join(candidates[:min(len(candidates), most)], " or ") + ". Cut the values that you mean out of the lines first, as with grep -o."
}

func (r *reader) withEncodingAdvice(row Row) Row {
	if !utf8.ValidString(row.Text) && (row.Problem != "" || r.Classify(row.Text).Path == "") {
		row.Advice = strings.TrimSpace(`The file is not UTF-8, so this row has a letter that cannot be read. Save it as UTF-8, or as "CSV UTF-8". ` + row.Advice)
	}
	return row
}
