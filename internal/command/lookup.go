package command

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"rdap-redirector/internal/command/list"
	"rdap-redirector/internal/decision"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/redirector"
)

const lookupDetails = `
TEXT is a name, URL, e-mail address, IP address, prefix, range, AS number,
handle or RDAP path. No registry is asked, so the answer does not say whether
a name is registered; get does. Data files that have expired are downloaded
first, unless --offline is given.

With no TEXT, the queries are read from --input, or else from standard input.
That may be a list with one query on each line, a JSON array, or a table with
commas, semicolons or tabs. In a table, the query is the column whose header has
a usual name, such as "Domain", "URL", "IP", "ASN" or "Indicator". JSON objects
are read in the same way. To pick the column yourself, use --column.

Exit status, the highest that applies:
  0  every query has a server
  1  for some query no server is known, or only a --public-url
  2  a query, a column or a setting is not valid
  3  the data that a query needs is not loaded
  4  the output could not be written
`

func (in *invocation) lookup(ctx context.Context) int {
	if err := in.checkListFlags(); err != nil {
		return in.misuse(err)
	}
	closeInput, err := in.openInput()
	if err != nil {
		return in.fail(exitUsage, err)
	}
	defer closeInput()
	s, err := in.newService(ctx)
	if err != nil {
		return in.fail(exitUsage, err)
	}
	s.AwaitFiles(ctx, in.say)

	decider := decision.Of(s.redirector)
	status := exitOK
	awaitStats := in.statsOnDemand(ctx, s)
	for row, err := range in.queries(decider, list.Options{}) {
		if err != nil {
			return in.fail(exitUsage, fmt.Errorf("%s: %w", in.inputName(), err))
		}
		if row.Problem == "" {
			awaitStats(row.Text)
		}
		result := answer{explainRow(s.redirector, row), row.Line}
		if err := in.print(result); err != nil {
			return in.fail(exitNoOutput, fmt.Errorf("standard output: %w", err))
		}
		status = max(status, lookupStatus(result.Reason))
	}
	return status
}

// answer is an explanation, and the line of standard input that it is for, or 0.
type answer struct {
	redirector.Explanation
	Line int `json:"line,omitempty"`
}

func explainRow(r *redirector.Redirector, row list.Row) (e redirector.Explanation) {
	if row.Problem == "" {
		e = r.Explain(row.Text, true)
	} else {
		e = redirector.Explanation{
			Query: textfile.Printable(problems.Clip(row.Text)), Kind: query.Unknown.String(), Status: http.StatusBadRequest,
			Reason: refusal.MalformedQuery.String(), Description: []string{textfile.Printable(row.Problem)}, Lost: []redirector.Candidate{},
		}
	}
	if row.Advice != "" {
		e.Description = append(e.Description, textfile.Printable(row.Advice))
	}
	return e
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
