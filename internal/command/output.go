package command

import (
	"fmt"
	"io"

	"rdap-redirector/internal/command/get"
	"rdap-redirector/internal/command/get/outfile"
	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/wiring"
)

// This file is where the rows of get go.

func (in *invocation) writesFile() bool { return in.output != "" && in.output != "-" }

func (in *invocation) outputName() string {
	if in.writesFile() {
		return in.output
	}
	return "standard output"
}

func (in *invocation) checkOutput() error {
	if !in.writesFile() {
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
	file, err := outfile.Create(wiring.ExpandHome(in.output), in.inputInfo())
	if err != nil {
		return in.fail(exitUsage, fmt.Errorf("--output: %w", err))
	}
	defer file.Discard()
	in.Stdout, in.StdoutIsTerminal = file, false
	tally, status := write()
	switch {
	case status == exitNoOutput:
	case status == exitNotLoaded && tally.By[report.Found]+tally.By[report.NotFound] == 0 && file.Existed:
		in.say(in.output + " is left as it was, as the data that the queries need is not loaded")
	default:
		if err := file.Commit(); err != nil {
			return in.fail(exitNoOutput, fmt.Errorf("%s: %w", in.output, err))
		}
	}
	return status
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
