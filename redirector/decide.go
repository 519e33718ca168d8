package redirector

import (
	"rdap-redirector/internal/ownurl"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// decision is the answer to a query: a refusal, help, or a redirect.
type decision struct {
	query.Query
	way
	table   *matcher.Table
	refusal *refusal.Refusal

	match       *matcher.Match    // with a refusal: nil, an entry with no server, or one of our own
	service     *registry.Service // the entry's, less our own base URLs
	base        registry.BaseURL
	missing     []matcher.Source // the layers that might have changed it
	provisional bool             // made while data was missing, so not to be cached for long
}

// way is how a query came.
type way struct {
	secure, relayed bool
	related         bool // it asks the relay for the registrar's record
	wildcardIsHost  bool // *.example.com is a certificate's name, and no search
}

// decide is the one function behind redirects, the relay, /explain, the page and the
// lookup command. The path is still escaped, and starts after the base path.
func (r *Redirector) decide(path, rawQuery string, via way) decision {
	d := decision{way: via}
	d.refusal = r.parser.Parse(&d.Query, path, rawQuery)
	// What is missing is asked first, so that it is never newer than the table.
	kind := d.Resource.Kind()
	missing := r.options.MissingLayers(kind)
	numbersProvisional := r.options.NumbersProvisional != nil && r.options.NumbersProvisional()
	d.table = r.options.Table()
	if d.refusal != nil || d.Kind == query.Help {
		return d
	}
	switch {
	case d.IsTLD && r.tldServer != nil:
		d.match = r.tldServer
	default:
		d.match = winner(d.table, &d.Query)
		d.missing = missing
		_, loaded := d.table.Published(kind)
		d.provisional = !loaded || len(missing) > 0 || numbersProvisional && kind != registry.DNS && kind != registry.ObjectTags
	}
	switch {
	case !r.options.RegisteredDomain:
	case d.relayed:
		d.Value = registered(d.table, &d.Query)
	default:
		// Without --unlisted-tlds, shop.uk.com goes to the registry of .com, which would call it unregistered.
		// The relay can replace that 404, and a redirect cannot. So a redirect asks for uk.com instead.
		d.Value = cut(&d.Query, d.match)
	}
	if d.match == nil || d.match.Service == nil {
		d.refusal = r.miss(&d)
		return d
	}
	d.service = ownurl.Set(r.options.PublicURLs).Without(d.match.Service)
	if d.service == nil {
		d.refusal = r.ownSpace(&d)
		return d
	}
	d.base = chooseBaseURL(d.service, r.options.MatchScheme && !d.secure)
	return d
}

// isUnderstood reports whether the query has a path.
func (d *decision) isUnderstood() bool {
	return d.refusal == nil || d.refusal.Reason != refusal.MalformedQuery && d.refusal.Reason != refusal.UnroutableSearch && d.Value != ""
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

// maxAlternates keeps a file with thousands of URLs for one entry from making headers that clients refuse.
const maxAlternates = 16

// alternates returns the query's URL at the service's other https base URLs.
func (d *decision) alternates() []string {
	var urls []string
	for _, u := range d.service.URLs() {
		if u != d.base && u.Secure() && len(urls) < maxAlternates {
			urls = append(urls, d.url(u))
		}
	}
	return urls
}
