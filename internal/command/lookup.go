package command

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"rdap-redirector/redirector"
)

const lookupDetails = `
TEXT is a name, URL, e-mail address, IP address, prefix, AS number, handle or
RDAP path. With none, or with "-", each line of standard input is one. Files
that are due are refreshed first, unless --offline is given.

Exit status, the highest that applies:
  0  every query has a server
  1  no server is known for some
  2  a query or a setting is malformed
  3  the data that a query needs is not loaded
`

func (in *invocation) lookup(ctx context.Context) int {
	s, err := in.newService(ctx)
	if err != nil {
		return in.fail(exitUsage, err)
	}
	s.catalog.Refresh(ctx)

	status := exitOK
	answer := func(text string) {
		explanation := s.redirector.Explain(text, true)
		in.print(explanation)
		status = max(status, lookupStatus(explanation.Reason))
	}
	if len(in.operands) == 0 {
		in.operands = []string{"-"}
	}
	for _, text := range in.operands {
		if text != "-" {
			answer(text)
		} else if err := in.readQueries(answer); err != nil {
			return in.fail(exitUsage, fmt.Errorf("standard input: %w", err))
		}
	}
	return status
}

// readQueries skips blank lines and # comments, and reads UTF-16 as PowerShell writes it.
func (in *invocation) readQueries(answer func(string)) error {
	if in.StdinIsTerminal {
		fmt.Fprintln(in.Stderr, "Type one query on each line; end with Ctrl-D.")
	}
	lines := bufio.NewReader(transform.NewReader(in.Stdin, unicode.BOMOverride(transform.Nop)))
	for {
		line, err := lines.ReadString('\n')
		for text := range strings.SplitSeq(line, "\r") {
			if text = strings.TrimSpace(text); text != "" && text[0] != '#' {
				answer(text)
			}
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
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

func (in *invocation) print(e redirector.Explanation) {
	if in.json {
		encoder := json.NewEncoder(in.Stdout)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(e) // a closed pipe ends the process by SIGPIPE
		return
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
	fmt.Fprint(in.Stdout, text.String())
}
