package command

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
)

const lookupDetails = `
TEXT is a name, URL, e-mail address, IP address, prefix, range, AS number,
handle or RDAP path. With none, or with "-", each line of standard input is one.
Of a line's fields, such as a CSV's, the one that is plainly a query counts.
Files that are due are refreshed first, unless --offline is given.

Exit status, the highest that applies:
  0  every query has a server
  1  no server is known for some, or it is a --public-url
  2  a query or a setting is malformed
  3  the data that a query needs is not loaded
  4  the output could not be written
`

func (in *invocation) lookup(ctx context.Context) int {
	s, err := in.newService(ctx)
	if err != nil {
		return in.fail(exitUsage, err)
	}
	s.catalog.Refresh(ctx)
	in.reportMissing(s, matcher.Override, matcher.Supplement)

	if len(in.operands) == 0 {
		in.operands = []string{"-"}
	}
	status := exitOK
	statsWanted := false
	for line, err := range in.queries {
		if err != nil {
			return in.fail(exitUsage, fmt.Errorf("standard input: %w", err))
		}
		explanation := s.redirector.Explain(line.text, true)
		if line.first && slices.Contains(explanation.Description, pasted.NoQuery) {
			fmt.Fprintln(in.Stderr, "rdap-redirector: skipping a header:", problems.Clip(explanation.Query))
			continue
		}
		if !statsWanted && mayBeNumber(explanation) {
			statsWanted = true
			s.catalog.RefreshStats(ctx)
			in.reportMissing(s, matcher.RIRStats)
			explanation = s.redirector.Explain(line.text, true)
		}
		if err := in.print(explanation); err != nil {
			return in.fail(exitNoOutput, fmt.Errorf("standard output: %w", err))
		}
		status = max(status, lookupStatus(explanation.Reason))
	}
	return status
}

// mayBeNumber reports whether the RIRs' statistics can change an answer.
func mayBeNumber(e redirector.Explanation) bool {
	if e.Path == "" { // it was not understood
		return false
	}
	return slices.Contains([]string{"ip", "ips", "autnum", "autnums", "extension"}, e.Kind) ||
		strings.Contains(e.Path, "in-addr.arpa") || strings.Contains(e.Path, "ip6.arpa")
}

// input is one text to look up.
type input struct {
	text  string
	first bool // of standard input, so it may be a header
}

// maxLine is the longest text that Explain reads.
const maxLine = 4 << 10

// queries yields the operands, and for "-" the lines of standard input, less
// blank lines, empty cells, and comments, which start with # or Adblock's !.
func (in *invocation) queries(yield func(input, error) bool) {
	for _, operand := range in.operands {
		if operand != "-" {
			if !yield(input{text: operand}, nil) {
				return
			}
			continue
		}
		if in.StdinIsTerminal {
			fmt.Fprintln(in.Stderr, "Type one query on each line; end with Ctrl-D.")
		}
		lines := textfile.NewLines(in.Stdin, maxLine)
		first := true
		for lines.Scan() {
			text := lines.Text()
			if len(text) > maxLine {
				text = "…" + text + "…" // so that no trimming makes a query of a part of it
			}
			cell := strings.Trim(textfile.StripInvisible(text), "\", \t\u00a0;")
			cell = strings.TrimPrefix(cell, "…")
			if cell == "" || cell[0] == '#' || cell[0] == '!' {
				continue
			}
			if !yield(input{text, first}, nil) {
				return
			}
			first = false
		}
		if err := lines.Err(); err != nil && !yield(input{}, err) {
			return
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

func (in *invocation) print(e redirector.Explanation) error {
	if in.json {
		encoder := json.NewEncoder(in.Stdout)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(e)
	}
	var text strings.Builder
	if e.Location != "" {
		fmt.Fprintf(&text, "%s -> %s\n  %s, %d, source %s\n", e.Query, e.Location, e.Kind, e.Status, e.Source)
	} else {
		fmt.Fprintf(&text, "%s: %s\n  %s, %d\n", e.Query, cmp.Or(e.Reason, "no redirect"), e.Kind, e.Status)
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
