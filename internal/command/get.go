package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"rdap-redirector/internal/command/get"
	"rdap-redirector/internal/command/get/batch"
	"rdap-redirector/internal/command/get/journal"
	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/decision"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/wiring"
)

const getDetails = `
This command contacts registries, whose terms may limit bulk use. It takes what
lookup takes, as TEXT or on standard input, and up to 1,000,000 rows. It asks
all registries side by side, each within --relay-rate and its known limit.
--registered-domain and --unlisted-tlds are on unless you turn them off.

Each row gets one result, with an exit status. The highest counts.
  found      0  the registry gave a record
  not-found  0  the registry itself said so; the name may still be reserved
  unknown    1  no server is known, or there was no answer
  invalid    2  the row holds no query; so too for a bad column or setting
             3  the data that a query needs is not loaded
             4  the output could not be written
After Ctrl-C or SIGTERM it prints what it has, and then ends by that signal.
`

func (in *invocation) get(ctx context.Context) int {
	format, err := in.getFormat()
	if err := errors.Join(in.checkColumn(), in.checkGetFlags(), err); err != nil {
		return in.misuse(err)
	}
	// A host name must never look free.
	in.settings.Redirector.RegisteredDomain = in.settings.Redirector.RegisteredDomain || !in.settings.Given("registered-domain")
	if !in.settings.Given("unlisted-tlds") {
		in.settings.Catalog.UnlistedTLDs, in.settings.Catalog.UnlistedUnasked = true, true
	}
	s, err := in.newService(ctx)
	if err != nil {
		return in.fail(exitUsage, err)
	}
	var kept *journal.Journal
	if in.resume != "" {
		if kept, err = journal.Open(wiring.ExpandHome(in.resume)); err != nil {
			return in.fail(exitUsage, fmt.Errorf("--resume: %w", err))
		}
		defer func() { _ = kept.Close() }() // each answer has been written, or warned of
	}
	s.AwaitFiles(ctx, in.say)
	decider := decision.Of(s.redirector)
	awaitStats := in.statsOnDemand(ctx, s)
	rows, err := get.Read(in.queries(decider), func(text string) decision.Decision {
		awaitStats(text)
		return decider.Decide(text)
	})
	if err != nil {
		return in.fail(exitUsage, fmt.Errorf("standard input: %w", err))
	}
	return untilSignal(ctx, func(ctx context.Context) int { return in.getRows(ctx, rows, format, kept) })
}

func (in *invocation) checkGetFlags() error {
	switch {
	case in.json && in.csv:
		return errors.New("give --json or --csv, and not both")
	case in.loader.Flags.Changed("resume") && strings.TrimSpace(in.resume) == "":
		return errors.New("--resume takes a directory")
	default:
		return nil
	}
}

func (in *invocation) getFormat() (format report.Format, err error) {
	var fields []report.Field
	if in.loader.Flags.Changed("fields") {
		if fields, err = report.ParseFields(in.fields); err != nil {
			return format, fmt.Errorf("--fields: %w", err)
		}
	}
	switch {
	case in.json:
		return report.JSON(fields), nil
	case in.csv, fields != nil:
		return report.CSV(fields), nil
	default:
		return report.Text(), nil
	}
}

func (in *invocation) getRows(ctx context.Context, rows *get.List, format report.Format, kept *journal.Journal) int {
	tally := &get.Tally{By: map[report.Result]int{}}
	bar := newProgress(in.Stderr, in.StderrIsTerminal, "getting")
	options := batch.Options{
		Records: in.settings.Relay, Registrar: in.registrar, KeepRecords: format.HasRecords, Journal: kept,
		Paused: func(pause pacer.Pause) { bar.clear(); in.logPause(pause) },
		Warn:   func(line string) { bar.clear(); in.say(line) },
		Progress: func(left time.Duration, pauses map[string]time.Time) {
			bar.show(get.Progress(tally.Rows, rows.Len(), left, pauses))
		},
	}
	bar.clear()
	options.Records.UserAgent, options.Records.Pacing = userAgent(), in.pacing(nil)
	options.Records.Pacing.MaxPause = in.maxPause

	var notes []string
	out, err := report.NewWriter(besideProgress{in.Stdout, bar, in.StdoutIsTerminal}, format)
	if err == nil {
		notes, err = rows.Run(ctx, out, tally, options)
	}
	bar.clear()
	if err != nil {
		return in.fail(exitNoOutput, fmt.Errorf("standard output: %w", err))
	}
	if in.readsStdin() {
		notes = append(notes, tally.String())
	}
	for _, note := range notes {
		in.say(note)
	}
	switch {
	case tally.NotLoaded:
		return exitNotLoaded
	case tally.By[report.Invalid] > 0:
		return exitUsage
	case tally.By[report.Unknown] > 0:
		return exitFailure
	default:
		return exitOK
	}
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
