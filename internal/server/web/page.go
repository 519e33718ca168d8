package web

import (
	"bytes"
	"html/template"
	"net/http"
	"strings"
	"sync"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/redirector"
	"rdap-redirector/registry"
)

const contentSecurityPolicy = "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; " +
	"base-uri 'none'; frame-ancestors 'none'"

// shownChanges keeps the page short; /status has more.
const shownChanges = 10

type pageData struct {
	catalog.Status
	Base, Version          string
	Answer                 *redirector.Explanation
	Curl                   string
	Relayed, RelayedInFull string // the link to the answer's record under the relay, and its whole address
	Heading                string // the query, as it is shown
	Map                    template.HTML
	Query                  string   // what the box holds
	Refusal                []string // why the request was turned away; the page then has only the box
	Missing                []string // a sentence for each layer that is
}

// templates are parsed at the first visit, which most processes never get.
var templates = sync.OnceValue(func() *template.Template {
	functions := template.FuncMap{"ago": ago, "day": day, "state": fileState, "problems": fileProblems}
	return template.Must(template.New("").Funcs(functions).ParseFS(assets, "assets/page.html"))
})

func render[Data pageData | ipv4Map](name string, data Data) []byte {
	var html bytes.Buffer
	if err := templates().ExecuteTemplate(&html, name, data); err != nil {
		panic(err) // the gate answers 500
	}
	return html.Bytes()
}

// page is the page for people.
type page struct{ *Site }

func (s page) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	data := pageData{Status: s.Status(), Base: relativeBase(r.URL.Path), Version: s.Version, Map: s.renderMap()}
	data.Changes = data.Changes[:min(len(data.Changes), shownChanges)]
	data.Files, data.Missing = shownFiles(data.Files), s.missingLayers()
	if text := strings.TrimSpace(query.Text(r.URL.RawQuery, "q")); text != "" {
		_, secure := s.Identify(r)
		data.Answer = new(s.Redirector.Explain(text, secure))
		data.setQuery(text)
		own := s.ownURL(r.Host, secure)
		if own != "" && data.Answer.Path != "" {
			data.Curl = "curl -L '" + strings.ReplaceAll(own+data.Answer.Path, "'", "%27") + "'"
		}
		if s.Relay && data.Answer.Location != "" {
			data.Relayed, data.RelayedInFull = data.Base+"/relay"+data.Answer.Path, own+"/relay"+data.Answer.Path
		}
	}
	sendPage(w, http.StatusOK, data)
}

// ServeRefusal does little work, as its client may be over the rate limit.
func (s page) ServeRefusal(w http.ResponseWriter, r *http.Request, status int, description []string) {
	if wait := w.Header().Get("Retry-After"); wait != "" { // a person cannot see that header
		description = []string{description[0], "Try again in " + wait + " s."}
	} else if status == http.StatusRequestURITooLong {
		description = []string{"That text is too long to be read.", "Give one name or number at a time. Of a long URL, paste only the site's name, such as www.example.com."}
	}
	data := pageData{Base: relativeBase(r.URL.Path), Version: s.Version, Refusal: description}
	data.setQuery(query.Text(r.URL.RawQuery, "q"))
	sendPage(w, status, data)
}

// lineBreaks part values as a tab does, and a box would drop them.
var lineBreaks = strings.NewReplacer("\r\n", "\t", "\r", "\t", "\n", "\t")

// setQuery fills the box with a text that gets the same answer when it is sent again. So a tab between two cells stays a tab.
func (data *pageData) setQuery(text string) {
	cells := strings.Split(lineBreaks.Replace(textfile.StripInvisible(text)), "\t")
	for i, cell := range cells {
		cells[i] = textfile.Printable(cell)
	}
	data.Query, data.Heading = strings.Join(cells, "\t"), shorten(strings.Join(cells, " "))
}

func sendPage(w http.ResponseWriter, status int, data pageData) {
	body := render("page.html", data)
	w.Header().Set("Content-Security-Policy", contentSecurityPolicy)
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Cache-Control", "no-store")
	send(w, status, "text/html; charset=utf-8", body)
}

// relativeBase is the base path as seen from the page, which is served with and without
// a final slash. Links are relative, because a proxy may have stripped a prefix.
func relativeBase(page string) string {
	return strings.TrimSuffix("./"+page[strings.LastIndexByte(page, '/')+1:], "/")
}

// ownURL is this service's base URL with no final slash, or "". The Host header is a stranger's text, so it is parsed.
func (s *Site) ownURL(host string, secure bool) string {
	scheme := "http://"
	if secure {
		scheme = "https://"
	}
	own, err := registry.ParseBaseURL(scheme + host + s.Redirector.BasePath())
	if len(s.PublicURLs) > 0 {
		own, err = s.PublicURLs[0], nil
	}
	if err != nil {
		return ""
	}
	return strings.TrimSuffix(own.String(), "/")
}

// shorten keeps both ends of a long text, because a URL's host may stand at either.
func shorten(text string) string {
	const kept = 28
	letters := []rune(text)
	if len(letters) <= 2*kept+1 {
		return text
	}
	return string(letters[:kept]) + "…" + string(letters[len(letters)-kept:])
}
