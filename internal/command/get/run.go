package get

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"rdap-redirector/internal/command/get/batch"
	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/problems"
)

// Tally counts the rows that have been settled.
type Tally struct {
	Rows      int
	By        map[report.Result]int
	NotLoaded bool // some row is unknown for want of a data file

	Interrupted bool
	Unanswered  bool // registries were asked, and none answered
}

// Answers counts the rows that have a registry's own word.
func (t *Tally) Answers() int { return t.By[report.Found] + t.By[report.NotFound] }

// String is the line of counts.
func (t *Tally) String() string {
	return fmt.Sprintf("%s: %d found, %d not-found, %d unknown, %d invalid",
		problems.Count(t.Rows, "row", "rows"), t.By[report.Found], t.By[report.NotFound], t.By[report.Unknown], t.By[report.Invalid])
}

// Run writes every row, and returns what a user should then be told. It sets options.Settle and options.Rows, and can be called only once.
func (l *List) Run(ctx context.Context, out *report.Writer, tally *Tally, options batch.Options) (notes []string, err error) {
	options.Settle = func(rows []int, outcome report.Outcome) error {
		for _, i := range rows {
			if err := out.Put(i, l.rows[i], outcome); err != nil {
				return err
			}
			l.rows[i] = report.Row{}
			tally.Rows++
			tally.By[outcome.Result]++
			tally.NotLoaded = tally.NotLoaded || outcome.NotLoaded
		}
		return nil
	}
	for _, i := range slices.Sorted(maps.Keys(l.invalid)) {
		if err := options.Settle([]int{i}, l.invalid[i]); err != nil {
			return nil, err
		}
	}
	options.Rows = l.Len()
	summary, err := batch.Run(ctx, l.jobs, options)
	tally.Interrupted, tally.Unanswered = summary.Interrupted, summary.Asked && !summary.Answered
	if options.Journal != nil {
		notes = append(notes, describeKept(summary))
	}
	for _, host := range slices.Sorted(maps.Keys(summary.GivenUp)) {
		notes = append(notes, fmt.Sprintf("%s was given up, as %v", host, summary.GivenUp[host]))
	}
	for _, host := range slices.Sorted(maps.Keys(summary.Paused)) {
		pause := summary.Paused[host]
		notes = append(notes, fmt.Sprintf("%s that is longer than --max-pause; run again after %s, which is in %s",
			pause.Of(host), pause.Until.Format(time.RFC3339), roughly(time.Until(pause.Until))))
	}
	return notes, err
}

func describeKept(s batch.Summary) string {
	taken := "took " + problems.Count(s.Kept, "answer", "answers") + " from the --resume directory"
	switch newest, oldest := roughly(time.Since(s.Newest)), roughly(time.Since(s.Oldest)); {
	case s.Kept == 0:
		return taken
	case newest == oldest:
		return taken + ", " + oldest + " old"
	default:
		return taken + ", between " + newest + " and " + oldest + " old"
	}
}

// Progress is one short line for a terminal. It names the pause that ends first, of those that are being waited out.
func Progress(settled, rows int, left time.Duration, pauses map[string]time.Time) string {
	line := fmt.Sprintf("%d/%d rows, about %s left", settled, rows, roughly(left))
	hosts := slices.SortedFunc(maps.Keys(pauses), func(a, b string) int { return pauses[a].Compare(pauses[b]) })
	if len(hosts) > 0 {
		line += fmt.Sprintf(", %s pause at %s", roughly(time.Until(pauses[hosts[0]])), hosts[0])
	}
	if len(hosts) > 1 {
		line += fmt.Sprintf(" and %d more", len(hosts)-1)
	}
	return line
}

func roughly(d time.Duration) string {
	const day = 24 * time.Hour
	switch d = max(d, 0); {
	case d < 2*time.Minute:
		return fmt.Sprint(int(d.Round(time.Second)/time.Second), " s")
	case d < 2*time.Hour:
		return fmt.Sprint(int(d.Round(time.Minute)/time.Minute), " min")
	case d < 2*day:
		return fmt.Sprint(int(d.Round(time.Hour)/time.Hour), " h")
	default:
		return fmt.Sprint(int(d.Round(day)/day), " days")
	}
}
