package web

import (
	"bytes"
	"fmt"
	"html/template"
	"net/http"
	"strings"
	"sync"
	"time"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/query"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

const contentSecurityPolicy = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; " +
	"base-uri 'none'; frame-ancestors 'none'"

// shownChanges keeps the page short; /status has more.
const shownChanges = 10

type pageData struct {
	catalog.Status
	Base, Version string
	Answer        *redirector.Explanation
	Curl          string
	Relayed       string // the path of the answer's record under the relay
	Map           template.HTML
}

// templates are parsed at the first visit, which most processes never get.
var templates = sync.OnceValue(func() *template.Template {
	functions := template.FuncMap{"ago": ago, "day": day, "state": fileState}
	return template.Must(template.New("").Funcs(functions).ParseFS(assets, "assets/page.html"))
})

func render[Data pageData | ipv4Map](name string, data Data) []byte {
	var html bytes.Buffer
	if err := templates().ExecuteTemplate(&html, name, data); err != nil {
		panic(err) // the gate answers 500
	}
	return html.Bytes()
}

func (s *Site) servePage(w http.ResponseWriter, r *http.Request) {
	data := pageData{Status: s.Status(), Base: relativeBase(r.URL.Path), Version: s.Version, Map: s.renderMap()}
	data.Changes = data.Changes[:min(len(data.Changes), shownChanges)]
	if text := strings.TrimSpace(query.Text(r.URL.RawQuery, "q")); text != "" {
		_, secure := s.Identify(r)
		data.Answer = new(s.Redirector.Explain(text, secure))
		data.Curl = s.curlLine(r.Host, secure, data.Answer)
		if s.Relay && data.Answer.Location != "" {
			data.Relayed = data.Base + "/relay" + data.Answer.Path
		}
	}
	body := render("page.html", data)
	w.Header().Set("Content-Security-Policy", contentSecurityPolicy)
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Cache-Control", "no-store")
	send(w, "text/html; charset=utf-8", body)
}

// relativeBase is the base path as seen from the page, which is served with and without
// a final slash. Links are relative, because a proxy may have stripped a prefix.
func relativeBase(page string) string {
	return strings.TrimSuffix("./"+page[strings.LastIndexByte(page, '/')+1:], "/")
}

// curlLine asks this service the explained query. The Host header is a
// stranger's text, and the line is meant for a shell, so it is parsed and quoted.
func (s *Site) curlLine(host string, secure bool, answer *redirector.Explanation) string {
	scheme := "http://"
	if secure {
		scheme = "https://"
	}
	own, err := registry.ParseBaseURL(scheme + host + s.Redirector.BasePath())
	if len(s.PublicURLs) > 0 {
		own, err = s.PublicURLs[0], nil
	}
	if err != nil || answer.Path == "" {
		return ""
	}
	return "curl -L '" + strings.ReplaceAll(own.String()+answer.Path[1:], "'", "%27") + "'"
}

func fileState(file catalog.FileStatus) string {
	switch {
	case !file.HeldSince.IsZero():
		return "held back"
	case file.Absent && file.LastError == "":
		return "absent"
	case !file.Loaded:
		return "not loaded"
	case file.LastError != "", file.NextRefresh.IsZero() && time.Since(file.LastSuccess) > 24*time.Hour:
		return "stale"
	default:
		return "fresh"
	}
}

func day(t time.Time) string {
	if t.IsZero() {
		return "–"
	}
	return t.Format(time.DateOnly)
}

func ago(t time.Time) string {
	switch d := time.Since(t); {
	case t.IsZero():
		return "never"
	case d < time.Minute:
		return "just now"
	case d < time.Hour:
		return fmt.Sprintf("%d min ago", d/time.Minute)
	case d < 48*time.Hour:
		return fmt.Sprintf("%d h ago", d/time.Hour)
	default:
		return fmt.Sprintf("%d days ago", d/(24*time.Hour))
	}
}
