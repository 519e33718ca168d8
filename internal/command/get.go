package command

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"rdap-redirector/internal/command/get"
	"rdap-redirector/internal/command/get/batch"
	"rdap-redirector/internal/command/get/journal"
	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/command/list"
	"rdap-redirector/internal/decision"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/wiring"
)

const getDetails = `
This command contacts registries, whose terms may limit bulk use. It takes what
lookup takes, as TEXT, from --input or on standard input, and up to 1,000,000
rows. It asks all registries side by side, each within --relay-rate and its
known limit. --registered-domain and --unlisted-tlds are on unless you turn
them off.

To get a spreadsheet back with the facts beside each row:
  rdap-redirector get --append --input list.csv --output enriched.csv

Each row gets one result, with an exit status. The highest counts.
  found      0  the registry gave a record
  not-found  0  the registry itself said so; the name may still be reserved
  unknown    1  no server is known, or there was no answer
  invalid    2  the row holds no query; so too for a bad column or setting
             3  the data that a query needs is not loaded
             4  the output could not be written
After Ctrl-C, SIGTERM or SIGHUP it prints what it has, and ends by that signal.
`

func (in *invocation) get(ctx context.Context) int {
	fields, err := in.getFields()
	if err := errors.Join(in.checkListFlags(), in.checkGetFlags(), err); err != nil {
		return in.misuse(err)
	}
	closeInput, err := in.openInput()
	if err != nil {
		return in.fail(exitUsage, err)
	}
	defer closeInput()
	if err := in.checkOutput(); err != nil {
		return in.fail(exitUsage, fmt.Errorf("--output: %w", err))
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
	var sheet *list.Sheet
	if in.append {
		sheet = get.NewSheet()
	}
	decider := decision.Of(s.redirector)
	awaitStats := in.statsOnDemand(ctx, s)
	rows, err := get.Read(in.queries(decider, list.Options{Sheet: sheet, MaxRows: get.MaxRows}), func(text string) decision.Decision {
		awaitStats(text)
		return decider.Decide(text)
	})
	if errors.Is(err, list.ErrJSON) {
		err = fmt.Errorf("%w; give --json in place of --append", err)
	}
	if err != nil {
		return in.fail(exitUsage, fmt.Errorf("%s: %w", in.inputName(), err))
	}
	if sheet != nil && report.IsAppended(sheet) {
		in.say("the sheet has rdap_ columns from an earlier run; they stay as they are, and the new ones follow them")
	}
	return untilSignal(ctx, func(ctx context.Context) int {
		return in.withOutput(func() (*get.Tally, int) { return in.getRows(ctx, rows, in.getFormat(fields, sheet), kept) })
	})
}

func (in *invocation) checkGetFlags() error {
	switch changed := in.loader.Flags.Changed; {
	case in.json && in.csv:
		return errors.New("give --json or --csv, and not both")
	case in.json && in.append:
		return errors.New("give --json or --append, and not both")
	case in.append && (!in.readsList() || len(in.operands) > 1):
		return errors.New("--append is for a list, and takes no TEXT; write: rdap-redirector get --append --input list.csv")
	case changed("resume") && strings.TrimSpace(in.resume) == "":
		return errors.New("--resume takes a directory")
	case changed("output") && strings.TrimSpace(in.output) == "":
		return errors.New("--output takes a file")
	default:
		return nil
	}
}

// getFields returns nil for a format's usual ones.
func (in *invocation) getFields() ([]report.Field, error) {
	if !in.loader.Flags.Changed("fields") {
		return nil, nil
	}
	fields, err := report.ParseFields(in.fields)
	if err != nil {
		return nil, fmt.Errorf("--fields: %w", err)
	}
	return fields, nil
}

func (in *invocation) getFormat(fields []report.Field, sheet *list.Sheet) report.Format {
	switch {
	case sheet != nil:
		return report.Append(sheet, fields, in.StdoutIsTerminal)
	case in.json:
		return report.JSON(fields)
	case in.csv, fields != nil:
		return report.CSV(fields)
	default:
		return report.Text()
	}
}

func (in *invocation) getRows(ctx context.Context, rows *get.List, format report.Format, kept *journal.Journal) (*get.Tally, int) {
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
		return tally, in.fail(exitNoOutput, fmt.Errorf("%s: %w", in.outputName(), err))
	}
	if in.readsList() {
		notes = append(notes, tally.String())
	}
	for _, note := range notes {
		in.say(note)
	}
	switch {
	case tally.NotLoaded:
		return tally, exitNotLoaded
	case tally.By[report.Invalid] > 0:
		return tally, exitUsage
	case tally.By[report.Unknown] > 0:
		return tally, exitFailure
	default:
		return tally, exitOK
	}
}
