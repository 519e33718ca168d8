package redirector

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
)

// OptionError is a mistake in Options.
type OptionError struct {
	Place string // as a configuration file spells it, such as "extensions[0].id"
	Cause string
}

func (e *OptionError) Error() string { return e.Place + ": " + e.Cause }

// mistakes gathers every OptionError, so that one run shows them all.
type mistakes []error

func (m *mistakes) add(place, cause string) { *m = append(*m, &OptionError{place, cause}) }

func item(place string, i int) string { return place + "[" + strconv.Itoa(i) + "]" }

var (
	basePathForm  = regexp.MustCompile(`^(/\.*[\w~-][\w.~-]*)*$`)
	parameterForm = regexp.MustCompile(`^[\w.~-]+$`)
)

func (o *Options) check() error {
	var m mistakes
	if o.Table == nil {
		m.add("table", "is required")
	}
	if !basePathForm.MatchString(o.BasePath) {
		m.add("base-path", fmt.Sprintf(`%q may hold only letters, digits and "/-._~", as in /rdap`, o.BasePath))
	}
	if !slices.Contains([]int{301, 302, 303, 307}, o.RedirectStatus) { // RFC 7480, 5.2
		m.add("redirect-status", fmt.Sprintf("%d is not 301, 302, 303 or 307", o.RedirectStatus))
	}
	if o.MissStatus != 404 && o.MissStatus != 501 {
		m.add("miss-status", fmt.Sprintf("%d is not 404 or 501", o.MissStatus))
	}
	if o.MaxAge < 0 {
		m.add("max-age", "cannot be negative")
	}
	for _, name := range o.ForwardParams {
		if !parameterForm.MatchString(name) {
			m.add("forward-param", fmt.Sprintf(`%q may hold only letters, digits and "-._~"`, name))
		}
	}
	for i, notice := range o.Notices {
		if len(notice.Description) == 0 { // RFC 9083, 4.3
			m.add(item("notices", i), "a notice needs a description")
		}
		m.checkLinks(item("notices", i), notice.Links)
	}
	m.checkExtensions(o.Extensions)
	return errors.Join(m...)
}

// RFC 9083, 4.2.
func (m *mistakes) checkLinks(owner string, links []Link) {
	for i, link := range links {
		place := item(owner+".links", i)
		if link.Rel == "" {
			m.add(place, "a link needs a rel, such as describedby")
		}
		if u, err := url.Parse(link.Href); err != nil || !u.IsAbs() || !uriForm.MatchString(link.Href) {
			m.add(place+".href", fmt.Sprintf("%q is no absolute URI in ASCII, such as https://rdap.example/terms", link.Href))
		}
	}
}

// RFC 7480, 9.1: responses hold URIs, not IRIs.
var uriForm = regexp.MustCompile(`^[!-~]+$`)
