package redirector

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/extension"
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

var ownRoutes = []string{"explain", "status", "registries", "assets", "healthz", "heartbeat", "readyz", "metrics"}

func (o *Options) isOwnPath(segment string) bool {
	return query.KindOf(segment) != query.Unknown || slices.Contains(ownRoutes, strings.ToLower(segment)) ||
		o.Relay != nil && strings.EqualFold("/"+segment, relayPath)
}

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
	rules := extension.Checker{Report: m.add, Reserved: o.isOwnPath}
	for i, notice := range o.Notices {
		place := fmt.Sprintf("notices[%d]", i)
		if len(notice.Description) == 0 { // RFC 9083, 4.3
			m.add(place, "a notice needs a description")
		}
		rules.CheckLinks(place, ownLinks(notice.Links))
	}
	rules.Check(declarations(o.Extensions))
	return errors.Join(m...)
}
