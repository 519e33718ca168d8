package redirector

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/matcher"
)

// Explanation is the answer that a query would get, and why.
type Explanation struct {
	Query       string      `json:"query"` // as given, with anything unprintable replaced
	Kind        string      `json:"kind"`
	Path        string      `json:"path"` // the RDAP query that it was read as
	Status      int         `json:"status"`
	Location    string      `json:"location"`
	Source      string      `json:"source"`
	Entry       string      `json:"entry"`
	Reason      string      `json:"reason"`
	Description []string    `json:"description"`
	Alternates  []string    `json:"alternates,omitempty"`
	Lost        []Candidate `json:"lost"` // the other entries that contain the query, best first

	RegisteredDomain string `json:"registered_domain,omitempty"` // if a registry is unlikely to hold the name, the one that it would
	Help             string `json:"help,omitempty"`              // for a miss, a page that gives the next step
}

// Candidate is an entry that contains a query.
type Candidate struct {
	Source  string `json:"source"`
	Entry   string `json:"entry"`
	BaseURL string `json:"base_url"`
}

// Explain takes what a person would paste: a name, URL, e-mail address, IP
// address, prefix, range, AS number, handle or RDAP path. The description says how
// it was read. secure stands for the scheme of the request, which matters only
// with Options.MatchScheme.
func (r *Redirector) Explain(text string, secure bool) Explanation {
	text = strings.TrimSpace(text)
	d, notes := r.decideText(text, way{secure: secure})
	shown := strings.Trim(text[:min(len(text), maxTarget)], "\uFEFF\u200B")
	e := Explanation{Query: textfile.Printable(shown), Kind: d.Kind.String(), Lost: []Candidate{}}
	switch {
	case d.refusal != nil:
		e.Status, e.Reason, e.Help = d.refusal.Status, d.refusal.Reason.String(), d.refusal.Help
		e.Description = slices.Clone(d.refusal.Description)
	case d.Kind == query.Help:
		d.Head = "help"
		e.Status, e.Description = http.StatusOK, []string{"The redirector answers this itself."}
	default:
		r.explainRedirect(&e, &d)
	}
	if d.match != nil && d.match != r.tldServer { // a miss has said so itself
		if line := setAside(&d); line != "" && !slices.Contains(e.Description, line) {
			e.Description = slices.Insert(e.Description, 1, line)
		}
	}
	e.Description = append(e.Description, notes...)
	if !d.isUnderstood() {
		return e
	}
	e.Path = "/" + d.Path()
	if len(notes) == 0 && !spells(strings.ToLower(text), &d.Query) {
		e.Description = append(e.Description, "In a query it is written "+d.Value+".")
	}
	r.advise(&e, &d)
	return e
}

// spells reports whether text has a query's value as it stands. An address within a longer
// one, as in ::ffff:1.1.1.1 or fe80::1%eth0, does not count.
func spells(text string, q *query.Query) bool {
	before, after, found := strings.Cut(text, strings.ToLower(q.Value))
	return found && (q.Kind != query.IP || !strings.HasSuffix(before, ":") && !strings.HasPrefix(after, "%"))
}

// decideText also returns how the reading differs from the text.
func (r *Redirector) decideText(text string, via way) (d decision, notes []string) {
	if len(text) > pasted.MaxText {
		return decision{refusal: targetTooLong}, nil
	}
	reading := r.reader.Read(text)
	if reading.Refusal != nil {
		return decision{refusal: reading.Refusal}, reading.Notes
	}
	if via.wildcardIsHost && reading.AsHost != "" {
		reading.Target = reading.AsHost
	}
	path, rawQuery, _ := strings.Cut(reading.Target, "?")
	d = r.decide(path, rawQuery, via)
	if reading.Host {
		d.Value = registered(d.table, &d.Query)
	}
	return d, reading.Notes
}

var sourceWords = map[string]string{
	"override":   "the operator's override, which beats every other layer",
	"rir-stats":  "the RIRs' statistics, which name today's holder",
	"iana":       "IANA's bootstrap file",
	"starter":    "the built-in starter table, which serves until IANA's file is loaded",
	"supplement": "the operator's supplement",
	"unlisted":   "the built-in list of servers that IANA does not list",
	"convention": "the handle suffixes that RIRs use by convention",
}

func describeEntry(match *matcher.Match) string {
	return `the entry "` + match.Entry + `" in ` + sourceWords[match.Source.String()]
}

func (r *Redirector) describeMatch(d *decision) string {
	if d.match == r.tldServer {
		return "A TLD's own record is held by the TLD server, not by that TLD's registry."
	}
	return "It matches " + describeEntry(d.match) + "."
}

func (r *Redirector) explainRedirect(e *Explanation, d *decision) {
	e.Status, e.Location, e.Alternates = r.options.RedirectStatus, d.url(d.base), d.alternates()
	e.Source, e.Entry = d.match.Source.String(), d.match.Entry
	e.Description = []string{r.describeMatch(d)}
	for _, layer := range d.missing {
		if layer != matcher.IANA { // the starter table's own words say that
			e.Description = append(e.Description, "The "+layer.String()+" layer has not loaded, and may change this answer.")
		}
	}
	for _, match := range d.table.Matches(d.Resource) {
		if match != d.match {
			e.Lost = append(e.Lost, Candidate{match.Source.String(), match.Entry, match.Service.URL().String()})
		}
	}
}

func (r *Redirector) serveExplanation(c echo.Context, client Client) Outcome {
	w, request := c.Response(), c.Request()
	text := query.Text(request.URL.RawQuery, "q")
	if text == "" {
		return r.refuse(w, request, query.Page, refusal.Malformed("There is nothing to explain.", "/explain?q=example.com"))
	}
	body, _ := json.MarshalIndent(r.Explain(text, client.Secure), "", "  ") // strings always encode
	setCommon(w.Header())
	w.Header()["Content-Type"] = []string{echo.MIMEApplicationJSON}
	w.Header()["Cache-Control"] = noStore
	writeBody(w, request, http.StatusOK, append(body, '\n'))
	return Outcome{Kind: Kind(query.Page), Status: http.StatusOK}
}
