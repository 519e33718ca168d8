package redirector

import (
	"net/http"

	"github.com/labstack/echo/v4"
)

func (r *Redirector) serveHealth(c echo.Context) error {
	return report(c, http.StatusOK, "ok\n")
}

// serveReadiness accepts stale data: replicas share their source, so an outage
// of it would otherwise take them all out at once.
func (r *Redirector) serveReadiness(c echo.Context) error {
	switch {
	case r.options.Draining != nil && r.options.Draining():
		return report(c, http.StatusServiceUnavailable, "draining\n")
	case !r.options.Table().Complete():
		return report(c, http.StatusServiceUnavailable, "the bootstrap files are not all loaded\n")
	default:
		return report(c, http.StatusOK, "ready\n")
	}
}

func report(c echo.Context, status int, text string) error {
	header := c.Response().Header()
	setCommon(header)
	header["Content-Type"] = []string{echo.MIMETextPlainCharsetUTF8}
	header["Cache-Control"] = noStore
	writeBody(c.Response(), c.Request(), status, []byte(text))
	return nil
}
