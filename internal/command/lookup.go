package command

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"rdap-redirector/internal/command/list"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
)

const lookupDetails = `
TEXT is a name, URL, e-mail address, IP address, prefix, range, AS number,
handle or RDAP path. No registry is asked, so the answer does not say whether
a name is registered. Data files that have expired are downloaded first, unless
--offline is given.

With no TEXT, or with "-", the queries are read from standard input. That may be
a list with one query on each line, or a table with commas, semicolons or tabs.
In a table, the query is the column whose header has a usual name, such as
"Domain", "URL", "IP" or "ASN". To pick the column yourself, use --column.

Exit status, the highest that applies:
  0  every query has a server
  1  for some query no server is known, or only a --public-url
  2  a query, a column or a setting is not valid
  3  the data that a query needs is not loaded
  4  the output could not be written
`

func (in *invocation) lookup(ctx context.Context) int {
	if len(in.operands) == 0 {
		in.operands = []string{"-"}
	}
	if err := in.checkColumn(); err != nil {
		return in.misuse(err)
	}
	s, err := in.newService(ctx)
	if err != nil {
		return in.fail(exitUsage, err)
	}
	s.catalog.Refresh(ctx)
	in.reportMissing(s, matcher.Override, matcher.Supplement)

	explain := func(text string) redirector.Explanation { return s.redirector.Explain(text, true) }
	status := exitOK
	statsWanted := false
	for row, err := range in.queries(explain) {
		if err != nil {
			return in.fail(exitUsage, fmt.Errorf("standard input: %w", err))
		}
		result := answer{row.Explanation, row.Line}
		if row.Problem != "" {
			result.Explanation = refused(row)
		}
		if !statsWanted && mayBeNumber(result.Explanation) {
			statsWanted = true
			s.catalog.RefreshStats(ctx)
			in.reportMissing(s, matcher.RIRStats)
			result.Explanation = explain(row.Text)
		}
		if err := in.print(result); err != nil {
			return in.fail(exitNoOutput, fmt.Errorf("standard output: %w", err))
		}
		status = max(status, lookupStatus(result.Reason))
	}
	return status
}

func (in *invocation) checkColumn() error {
	number, err := strconv.Atoi(in.column)
	switch {
	case !in.loader.Flags.Changed("column"):
		return nil
	case strings.TrimSpace(in.column) == "", err == nil && number < 1:
		return errors.New("--column takes a column's name, or its number, which starts at 1")
	case !slices.Contains(in.operands, "-"):
		return errors.New("--column is for standard input, as in: rdap-redirector lookup --column 2 < list.csv")
	}
	return nil
}

// answer is an explanation, and the line of standard input that it is for, or 0.
type answer struct {
	redirector.Explanation
	Line int `json:"line,omitempty"`
}

// refused explains a row that has no query.
func refused(row list.Row) redirector.Explanation {
	return redirector.Explanation{
		Query: textfile.Printable(problems.Clip(row.Text)), Kind: query.Unknown.String(), Status: http.StatusBadRequest,
		Reason: refusal.MalformedQuery.String(), Description: []string{textfile.Printable(row.Problem)}, Lost: []redirector.Candidate{},
	}
}

// mayBeNumber reports whether the RIRs' statistics can change an answer.
func mayBeNumber(e redirector.Explanation) bool {
	if e.Path == "" { // it was not understood
		return false
	}
	return slices.Contains([]string{"ip", "ips", "autnum", "autnums", "extension"}, e.Kind) ||
		strings.Contains(e.Path, "in-addr.arpa") || strings.Contains(e.Path, "ip6.arpa")
}

// queries yields the operands, and for "-" the rows of standard input.
func (in *invocation) queries(explain func(string) redirector.Explanation) iter.Seq2[list.Row, error] {
	return func(yield func(list.Row, error) bool) {
		for _, operand := range in.operands {
			if operand != "-" {
				if !yield(list.Row{Text: operand, Explanation: explain(operand)}, nil) {
					return
				}
				continue
			}
			if in.StdinIsTerminal {
				fmt.Fprintln(in.Stderr, "Type one query on each line; end with Ctrl-D.")
			}
			for row, err := range list.Rows(in.Stdin, list.Options{Column: in.column, Typed: in.StdinIsTerminal, Explain: explain, Say: in.say}) {
				if !yield(row, err) {
					return
				}
			}
		}
	}
}

func lookupStatus(reason string) int {
	switch reason {
	case "":
		return exitOK
	case "malformed-query", "too-long":
		return exitUsage
	case "data-not-loaded":
		return exitNotLoaded
	default:
		return exitFailure
	}
}

func (in *invocation) print(e answer) error {
	if in.json {
		encoder := json.NewEncoder(in.Stdout)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(e)
	}
	var text strings.Builder
	if e.Location != "" {
		fmt.Fprintf(&text, "%s -> %s\n  %s, %d, source %s\n", e.Query, e.Location, e.Kind, e.Status, e.Source)
	} else {
		fmt.Fprintf(&text, "%s: %s\n  %s, %d", e.Query, cmp.Or(e.Reason, "no redirect"), e.Kind, e.Status)
		if e.Line > 0 {
			fmt.Fprintf(&text, ", line %d", e.Line)
		}
		text.WriteByte('\n')
	}
	for _, line := range e.Description {
		fmt.Fprintf(&text, "  %s\n", line)
	}
	for _, lost := range e.Lost {
		fmt.Fprintf(&text, "  Outranked: %q in %s, for %s\n", lost.Entry, lost.Source, lost.BaseURL)
	}
	_, err := io.WriteString(in.Stdout, text.String())
	return err
}
