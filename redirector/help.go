package redirector

import (
	"cmp"
	"encoding/json"
	"net/http"
	"time"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/extension"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// Notice is a notice of RFC 9083, 4.3.
type Notice struct {
	Title       string   `json:"title,omitempty"`
	Type        string   `json:"type,omitempty"`
	Description []string `json:"description"`
	Links       []Link   `json:"links,omitempty"`
}

// Link is a link of RFC 9083, 4.2.
type Link struct {
	Value    string   `json:"value"` // default: Href
	Rel      string   `json:"rel"`
	Href     string   `json:"href"`
	Hreflang []string `json:"hreflang,omitempty"`
	Title    string   `json:"title,omitempty"`
	Media    string   `json:"media,omitempty"`
	Type     string   `json:"type,omitempty"`
}

// helpBody is RFC 9083, 7.
type helpBody struct {
	Conformance []string `json:"rdapConformance"`
	Notices     []Notice `json:"notices"`
	extension.VersioningMembers
}

func (r *Redirector) serveHelp(w http.ResponseWriter, request *http.Request, d *decision) Outcome {
	listed := r.parser.Extensions.Help(query.RequestedVersions(request.URL.RawQuery))
	help := helpBody{listed.Conformance, r.notices(d), listed.Versioning}
	body, _ := json.MarshalIndent(help, "", "  ") // strings and RFC 3339 dates always encode
	setCommon(w.Header())
	w.Header()["Cache-Control"] = noStore // it changes by the clock
	writeBody(w, request, http.StatusOK, append(body, '\n'))
	return Outcome{Kind: Kind(query.Help), Status: http.StatusOK}
}

func (r *Redirector) notices(d *decision) []Notice {
	notices := []Notice{
		{Title: "About this service", Description: []string{
			"This is an RDAP redirector. It holds no registration data: it redirects each query to the authoritative server, by IANA's bootstrap files (RFC 9224, RFC 8521).",
			"Lookups: domain/NAME, nameserver/NAME, ip/ADDRESS, ip/ADDRESS/LENGTH, autnum/NUMBER and entity/HANDLE.",
			"Searches: domains?name=, nameservers?name= and entities?handle= with a literal suffix, and the relation searches of RFC 9910.",
			"redirects0_ref/rdap-bootstrap/LOOKUP is answered as LOOKUP is.",
			"A 404 from here means that no server is known. It never means that a name is free.",
		}},
		{Title: "Bootstrap data", Description: describeData(d.table)},
		{Title: "Rate limit", Description: []string{cmp.Or(r.options.RateLimitNotice, "This service sets no rate limit. The registries set their own.")}},
	}
	switch {
	case d.relayed:
		notices[0].Description[0] = "This is an RDAP relay. It holds no registration data of its own: it fetches each record from the authoritative server, " +
			"which it finds by IANA's bootstrap files (RFC 9224, RFC 8521), and returns it unchanged. Records may come from a cache; see the Age header."
		notices[0].Description[len(notices[0].Description)-1] = "A 404 from here is the registry's own. 501 means that no server is known, " +
			"and 502 or 504 that the registry failed; the name may then be registered. With 429, wait as Retry-After says."
		notices[0].Description = append(notices[0].Description, "redirects0_ref/related/domain/NAME gives the registrar's record, if the registry's links to one.")
	case r.options.Relay != nil:
		notices[0].Description = append(notices[0].Description, "For clients that cannot follow a redirect, the base URL relay/ returns the record itself.")
	}
	for _, notice := range r.options.Notices {
		links := extension.CompleteLinks(ownLinks(notice.Links))
		notice.Links = nil
		for _, link := range links {
			notice.Links = append(notice.Links, Link(link))
		}
		notices = append(notices, notice)
	}
	return notices
}

func describeData(table *matcher.Table) []string {
	var lines []string
	for _, kind := range registry.Kinds() {
		switch published, loaded := table.Published(kind); {
		case !loaded:
			lines = append(lines, kind.FileName()+" is not loaded. Any answers from the starter table are as of "+publicationDay(builtin.StarterDate)+".")
		case published.IsZero():
			lines = append(lines, kind.FileName()+" gives no publication date.")
		default:
			lines = append(lines, kind.FileName()+" was published on "+published.Format(time.RFC3339)+".")
		}
	}
	return lines
}
