package command

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"slices"
	"strconv"
	"strings"

	"rdap-redirector/internal/command/list"
	"rdap-redirector/internal/decision"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/internal/wiring"
)

// readsList reports whether a command that takes queries is to read a list.
func (in *invocation) readsList() bool {
	return len(in.operands) == 0 || slices.Contains(in.operands, "-")
}

func (in *invocation) checkListFlags() error {
	number, err := strconv.Atoi(in.column)
	switch changed := in.loader.Flags.Changed; {
	case changed("input") && strings.TrimSpace(in.input) == "":
		return errors.New("--input takes a file")
	case changed("input") && !in.readsList():
		return fmt.Errorf("give --input or TEXT, and not both; got %q", problems.Clip(in.operands[0]))
	case !changed("column"):
		return nil
	case strings.TrimSpace(in.column) == "", err == nil && number < 1:
		return errors.New("--column takes a column's name, or its number, which starts at 1")
	case !in.readsList():
		return fmt.Errorf("--column is for standard input, as in: rdap-redirector %s --column 2 < list.csv", in.name)
	}
	return nil
}

func (in *invocation) readsFile() bool { return in.input != "" && in.input != "-" }

func (in *invocation) inputName() string {
	if in.readsFile() {
		return in.input
	}
	return "standard input"
}

// openInput puts --input, if that is given, in the place of standard input.
func (in *invocation) openInput() (closeInput func(), err error) {
	if !in.readsFile() {
		return func() {}, nil
	}
	file, err := os.Open(wiring.ExpandHome(in.input))
	if err != nil {
		return nil, fmt.Errorf("--input: %w", err)
	}
	in.Stdin, in.StdinIsTerminal = file, false
	return func() { _ = file.Close() }, nil
}

// inputInfo returns nil unless the list comes from a file.
func (in *invocation) inputInfo() fs.FileInfo {
	file, isFile := in.Stdin.(*os.File)
	if !isFile {
		return nil
	}
	info, _ := file.Stat()
	return info
}

// queries yields the operands, and for "-" or no operand the rows of the list. It adds the flags to the options.
func (in *invocation) queries(decider decision.Decider, options list.Options) iter.Seq2[list.Row, error] {
	options.Column, options.Typed, options.Classify, options.Say = in.column, in.StdinIsTerminal, decider.Classify, in.say
	operands := in.operands
	if len(operands) == 0 {
		operands = []string{"-"}
	}
	return func(yield func(list.Row, error) bool) {
		for _, operand := range operands {
			if operand != "-" {
				if !yield(in.operandRow(decider, operand), nil) {
					return
				}
				continue
			}
			if in.StdinIsTerminal {
				fmt.Fprintln(in.Stderr, "Type one query on each line; end with Ctrl-D.")
			}
			for row, err := range list.Rows(in.Stdin, options) {
				if !yield(row, err) {
					return
				}
			}
		}
	}
}

// operandRow points to --input if an operand names a file. get takes such a name for a mistake, unless it could be a real query.
func (in *invocation) operandRow(decider decision.Decider, operand string) list.Row {
	row, value := list.Row{Text: operand}, decider.Classify(operand)
	cure := "rdap-redirector " + in.name + " --input " + shellWord(problems.Clip(operand))
	switch info, err := os.Stat(operand); {
	case err != nil || !info.Mode().IsRegular():
		if value.IsFile {
			row.Advice = "To read a file's lines, give it as standard input: rdap-redirector " + in.name + " < " + shellWord(problems.Clip(operand))
		}
	case in.name == "get" && value.Form != pasted.Plain && decider.Decide(operand).Refusal != nil:
		row.Problem, row.Advice = "This is the name of a file.", "To read its lines, write: "+cure
	default:
		in.say(operand + " is read as a query; to read the file of that name, write: " + cure)
	}
	return row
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
