package batch

import (
	"strings"

	"rdap-redirector/internal/command/get/journal"
	"rdap-redirector/internal/command/get/report"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/query/refusal"
)

// This file takes a job through its steps: the registry, and perhaps the registrar.

// start begins a job's present step, with an earlier run's answer if there is one.
func (r *run) start(job *Job) {
	if a, kept := r.earlier(job); kept {
		r.take(job, a)
	} else if job.Refusal != nil && job.link == nil {
		r.settle(job, Refused(job.Refusal))
	} else {
		r.enqueue(job)
	}
}

// take goes on from a server's own word.
func (r *run) take(job *Job, a answer) {
	outcome := report.Outcome{Result: report.Found, Facts: a.facts, URL: a.URL, Fetched: a.Fetched}
	if r.KeepRecords && a.Verdict == outbound.Record {
		outcome.Record = a.Body
	}
	switch {
	case job.found != nil:
		registrars := outcome
		outcome = r.registrysOutcome(job)
		outcome.Facts, outcome.RegistrarRecord = outcome.Facts.WithRegistrars(registrars.Facts), registrars.Record
	case a.Verdict == outbound.Unproven:
		outcome = Refused(job.Target.InsteadOf404)
		outcome.URL = a.URL
	case job.Target.Search && a.results > 0:
		outcome.Detail = searchResults(a.results)
	case job.Target.Search:
		outcome.Result, outcome.Detail = report.NotFound, join(searchResults(0), quoted("The registry", a.said))
	case a.Verdict == outbound.NotFound:
		outcome.Result, outcome.Detail = report.NotFound, join(job.Target.HostNameCaution(), quoted("The registry", a.said))
	case a.badLink != nil:
		outcome.Detail = registrarLacking + a.badLink.Failure(records.Owner) + " " + unlikely
	case a.link != nil:
		if a.isKept { // it can be read again, so it need not wait in memory
			outcome.Record = nil
		}
		job.found, job.link, job.progress = &outcome, a.link, progress{entry: &outbound.Hop{URL: a.link}}
		r.heldBytes += len(outcome.Record)
		r.start(job)
		return
	}
	r.settle(job, outcome)
}

// registrysOutcome is for a job at its second step.
func (r *run) registrysOutcome(job *Job) report.Outcome {
	outcome := *job.found
	if r.KeepRecords && outcome.Record == nil {
		entry, _ := r.Journal.Earlier(journal.Key{Path: job.Path})
		outcome.Record = entry.Record
	}
	return outcome
}

const registrarLacking = "The registrar's record is lacking: "

// giveNoAnswer settles a job whose present step has failed. What the registry has said still stands.
func (r *run) giveNoAnswer(job *Job, f failure) {
	if job.failure != nil {
		f.why = join(f.why, quoted("It", job.failure.said))
	}
	outcome := report.Outcome{Result: report.Unknown, URL: f.url, Detail: f.why + " " + f.help}
	if job.found != nil {
		outcome = r.registrysOutcome(job)
		outcome.Detail = registrarLacking + f.why + " " + f.help
	}
	r.settle(job, outcome)
}

// Refused returns the outcome of a query for which we have only an error of our own.
func Refused(refused *refusal.Refusal) report.Outcome {
	why := sentences(refused.Description)
	switch refused.Reason {
	case refusal.MalformedQuery, refusal.TooLong:
		return report.Outcome{Result: report.Invalid, Detail: why}
	case refusal.DataNotLoaded:
		if !refused.Lasting { // its last line is advice for a client of the service
			why = sentences(refused.Description[:len(refused.Description)-1]) + " " + mayHelp
		}
		return report.Outcome{Result: report.Unknown, Detail: why, NotLoaded: true}
	default:
		return report.Outcome{Result: report.Unknown, Detail: why + " " + willNotHelp}
	}
}

func sentences(lines []string) string {
	var ended []string
	for _, line := range lines {
		ended = append(ended, strings.TrimSuffix(line, ".")+".")
	}
	return strings.Join(ended, " ")
}

func (job *Job) key() journal.Key { return journal.Key{Path: job.Path, Registrar: job.link != nil} }

// earlier returns the journal's answer for a job's present step.
func (r *run) earlier(job *Job) (a answer, kept bool) {
	if r.Journal == nil {
		return a, false
	}
	entry, kept := r.Journal.Earlier(job.key())
	res := &records.Result{Verdict: outbound.Record, Body: entry.Record, URL: entry.URL, Fetched: entry.Fetched}
	if entry.Record == nil { // a 404 holds only for the server that gave it, which may since have been corrected
		res.Verdict, kept = outbound.NotFound, kept && entry.Asked == job.Target.URL && job.Target.InsteadOf404 == nil
	}
	if !kept {
		return a, false
	}
	if job.link == nil {
		r.Kept++
	}
	if r.Oldest.IsZero() || entry.Fetched.Before(r.Oldest) {
		r.Oldest = entry.Fetched
	}
	if entry.Fetched.After(r.Newest) {
		r.Newest = entry.Fetched
	}
	a = r.read(r.getter.Visit(records.Client{}, job.Target), res, job.Target, job.link == nil)
	a.isKept, a.said = true, entry.Said
	return a, true
}

// keep writes a server's own word to the journal.
func (r *run) keep(job *Job, a answer) {
	if r.Journal == nil || a.Verdict == outbound.Unproven {
		return
	}
	entry := journal.Entry{Key: job.key(), Asked: job.Target.URL, URL: a.URL, Fetched: a.Fetched.UTC(), Said: a.said}
	if a.Verdict == outbound.Record {
		entry.Record = a.Body
	}
	if err := r.Journal.Add(entry); err != nil && !r.journalFailed {
		r.journalFailed = true
		r.Warn("--resume: an answer could not be kept, so a later run will ask for it again: " + err.Error())
	}
}
