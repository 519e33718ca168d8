package command

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"rdap-redirector/internal/command/list"
	"rdap-redirector/internal/decision"
	"rdap-redirector/internal/problems"
)

// readsStdin reports whether a command that takes queries is to read a list.
func (in *invocation) readsStdin() bool {
	return len(in.operands) == 0 || slices.Contains(in.operands, "-")
}

func (in *invocation) checkColumn() error {
	number, err := strconv.Atoi(in.column)
	switch {
	case !in.loader.Flags.Changed("column"):
		return nil
	case strings.TrimSpace(in.column) == "", err == nil && number < 1:
		return errors.New("--column takes a column's name, or its number, which starts at 1")
	case !in.readsStdin():
		return fmt.Errorf("--column is for standard input, as in: rdap-redirector %s --column 2 < list.csv", in.name)
	}
	return nil
}

// queries yields the operands, and for "-" or no operand the rows of standard input.
func (in *invocation) queries(decider decision.Decider) iter.Seq2[list.Row, error] {
	operands := in.operands
	if len(operands) == 0 {
		operands = []string{"-"}
	}
	return func(yield func(list.Row, error) bool) {
		for _, operand := range operands {
			if operand != "-" {
				row := list.Row{Text: operand}
				if decider.Classify(operand).IsFile {
					row.Advice = "To read a file's lines, give it as standard input: rdap-redirector " + in.name + " < " + shellWord(problems.Clip(operand))
				}
				if !yield(row, nil) {
					return
				}
				continue
			}
			if in.StdinIsTerminal {
				fmt.Fprintln(in.Stderr, "Type one query on each line; end with Ctrl-D.")
			}
			for row, err := range list.Rows(in.Stdin, list.Options{Column: in.column, Typed: in.StdinIsTerminal, Classify: decider.Classify, Say: in.say}) {
				if !yield(row, err) {
					return
				}
			}
		}
	}
}

// statsOnDemand returns a function to call before each query is decided. It waits for the RIRs' statistics at the first that is a number.
func (in *invocation) statsOnDemand(ctx context.Context, s *service) func(text string) {
	lacking := len(in.settings.Catalog.RIRStats) > 0
	return func(text string) {
		if lacking && decision.Of(s.redirector).Decide(text).IsNumber {
			lacking = false
			s.AwaitStats(ctx, in.say)
		}
	}
}
