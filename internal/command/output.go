package command

import (
	"fmt"
	"io"

	"rdap-redirector/internal/command/get"
	"rdap-redirector/internal/command/get/outfile"
	"rdap-redirector/internal/wiring"
)

// This file is where the rows of get go.

func (in *invocation) writesFile() bool {
	return in.output != "" && in.output != "-" && !outfile.IsStandardOutput(in.output)
}

func (in *invocation) outputName() string {
	if in.writesFile() {
		return in.output
	}
	return "standard output"
}

func (in *invocation) checkOutput() error {
	if in.output == "" || in.output == "-" {
		return nil
	}
	return outfile.Check(wiring.ExpandHome(in.output), in.inputInfo())
}

// withOutput has write's standard output go to --output, if that is given.
func (in *invocation) withOutput(write func() (*get.Tally, int)) int {
	if !in.writesFile() {
		_, status := write()
		return status
	}
	file, err := outfile.Create(wiring.ExpandHome(in.output))
	if err != nil {
		return in.fail(exitUsage, fmt.Errorf("--output: %w", err))
	}
	defer file.Discard()
	if file.Existed { // Ctrl-C also ends a reader of standard error, and that must not keep the rows from being saved
		defer outliveSIGPIPE()()
	}
	in.Stdout, in.StdoutIsTerminal = file, false
	tally, status := write()
	if status == exitNoOutput {
		return status
	}
	if why := whyIncomplete(tally); why != "" && file.Existed {
		err = in.leaveEarlier(file, tally, why)
	} else {
		err = file.Commit()
	}
	if err != nil {
		return in.fail(exitNoOutput, fmt.Errorf("%s: %w", in.output, err))
	}
	return status
}

// whyIncomplete says why a run is not to replace an earlier result, or returns "".
func whyIncomplete(tally *get.Tally) string {
	switch {
	case tally.Interrupted:
		return "the run was interrupted"
	case tally.NotLoaded && tally.Answers() == 0:
		return "the data that the queries need is not loaded"
	case tally.Unanswered:
		return "no registry answered"
	default:
		return ""
	}
}

func (in *invocation) leaveEarlier(file *outfile.File, tally *get.Tally, why string) error {
	note := in.output + " is left as it was, as " + why
	if tally.Answers() > 0 {
		path, err := file.CommitBeside()
		if err != nil {
			return err
		}
		note += "; this run's rows are in " + path
	}
	switch {
	case in.resume != "":
		note += "; run again with the same --resume to get the rest"
	case tally.Interrupted:
		note += "; with --resume DIR, a later run asks only for what is missing"
	}
	in.say(note)
	return nil
}

// besideProgress is an output that may share its terminal with a line of progress.
type besideProgress struct {
	io.Writer
	bar    *progress
	shares bool
}

func (b besideProgress) Write(p []byte) (int, error) {
	if b.shares {
		b.bar.clear()
	}
	return b.Writer.Write(p)
}
