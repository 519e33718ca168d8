package redirector

import (
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/refusal"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// decision is the answer to a query: a refusal, help, or a redirect.
type decision struct {
	query.Query
	table   *matcher.Table
	refusal *refusal.Refusal

	match       *matcher.Match
	base        registry.BaseURL
	provisional bool // made without IANA's file, so not to be cached for long
}

// decide is the one function behind redirects, /explain, the page and the
// lookup command. The path is still escaped, and starts after the base path.
func (r *Redirector) decide(path, rawQuery string, secure bool) decision {
	d := decision{table: r.options.Table()}
	if d.refusal = r.parser.Parse(&d.Query, path, rawQuery); d.refusal != nil || d.Kind == query.Help {
		return d
	}
	switch {
	case d.IsTLD && r.tldServer != nil:
		d.match = r.tldServer
	default:
		d.match = d.table.Match(d.Resource)
		_, loaded := d.table.Published(d.Resource.Kind())
		d.provisional = !loaded
	}
	if d.match == nil {
		d.refusal = r.miss(d.table, d.Resource)
		return d
	}
	d.base = chooseBaseURL(d.match.Service, r.options.MatchScheme && !secure)
	return d
}

func chooseBaseURL(service *registry.Service, preferPlain bool) registry.BaseURL {
	if preferPlain {
		for _, u := range service.URLs() {
			if !u.Secure() {
				return u
			}
		}
	}
	return service.URL()
}

// url builds a Location from the parsed query, never from the raw request.
func (d *decision) url(base registry.BaseURL) string {
	return base.String() + d.Head + d.Value + d.Params
}

// alternates returns the query's URL at the service's other https base URLs.
func (d *decision) alternates() []string {
	var urls []string
	for _, u := range d.match.Service.URLs() {
		if u != d.base && u.Secure() {
			urls = append(urls, d.url(u))
		}
	}
	return urls
}
