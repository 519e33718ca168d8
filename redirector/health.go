package redirector

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

func (r *Redirector) serveHealth(c echo.Context) error {
	return report(c, http.StatusOK, "ok\n")
}

// serveReadiness accepts stale data: replicas share their source, so an outage
// of it would otherwise take them all out at once.
func (r *Redirector) serveReadiness(c echo.Context) error {
	missing, err := r.missingOfNeeded(c.Request().URL.RawQuery)
	switch {
	case err != nil:
		return report(c, http.StatusBadRequest, err.Error()+"\n")
	case r.options.Draining != nil && r.options.Draining():
		return report(c, http.StatusServiceUnavailable, "draining\n")
	case !r.options.Table().Complete():
		return report(c, http.StatusServiceUnavailable, "the bootstrap files are not all loaded\n"+missing)
	case missing != "":
		return report(c, http.StatusServiceUnavailable, missing)
	default:
		return report(c, http.StatusOK, "ready\n")
	}
}

var optionalLayers = []matcher.Source{matcher.Override, matcher.Supplement, matcher.RIRStats}

// missingOfNeeded returns a line for each missing layer that a need parameter names.
func (r *Redirector) missingOfNeeded(rawQuery string) (string, error) {
	var lines []string
	// url.ParseQuery would drop a malformed parameter, and a mistyped probe would pass.
	for names := range query.Texts(rawQuery, "need") {
		for name := range strings.FieldsSeq(strings.ReplaceAll(names, ",", " ")) {
			i := slices.IndexFunc(optionalLayers, func(layer matcher.Source) bool { return layer.String() == name })
			if i < 0 {
				return "", fmt.Errorf("%q is no layer; need takes override, supplement and rir-stats, with commas between them", problems.Clip(name))
			}
			if line := name + " is missing\n"; r.isMissing(optionalLayers[i]) && !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
	}
	return strings.Join(lines, ""), nil
}

func (r *Redirector) isMissing(layer matcher.Source) bool {
	return slices.ContainsFunc(registry.Kinds(), func(kind registry.Kind) bool { return slices.Contains(r.options.MissingLayers(kind), layer) })
}

func report(c echo.Context, status int, text string) error {
	header := c.Response().Header()
	setCommon(header)
	header["Content-Type"] = []string{echo.MIMETextPlainCharsetUTF8}
	header["Cache-Control"] = noStore
	writeBody(c.Response(), c.Request(), status, []byte(text))
	return nil
}
