package outbound

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// Verdict is what came of a query.
type Verdict uint8

// Only the first two say anything about the name or number.
const (
	Record   Verdict = iota + 1 // or a search's results
	NotFound                    // the registry's own word
	Limited                     // the registry says that we ask too often
	Refused                     // any other 4xx, or RDAP's 501
	Unproven                    // a 404 from a server that may not be the one to ask; only package records can tell
	NotRDAP                     // it answered, with something that cannot be passed on
	Failed                      // a 5xx, or no connection
	TimedOut
	NotAsked // it got no turn
	NoRoom   // for the answer, in memory
)

// member is the start of a JSON value, less any quotes. The rest is not needed, and may be megabytes.
type member string

func (m *member) UnmarshalJSON(value []byte) error {
	if string(value) != "null" {
		*m = member(bytes.Trim(value[:min(len(value), 32)], `" `))
	}
	return nil
}

// members is what the judge reads of a body (RFC 9083).
type members struct {
	ObjectClassName, LDHName, UnicodeName, Handle, StartAddress, StartAutnum member

	ErrorCode       member // a number, which some servers put in a string
	RDAPConformance member

	DomainSearchResults, NameserverSearchResults, EntitySearchResults, IPSearchResults, AutnumSearchResults member
}

func (m *members) namesObject() bool {
	class := strings.ToLower(string(m.ObjectClassName))
	return class != "error" && class != "help" && cmp.Or(m.ObjectClassName, m.LDHName, m.UnicodeName, m.Handle, m.StartAddress, m.StartAutnum) != ""
}

func (m *members) hasResults() bool {
	return cmp.Or(m.DomainSearchResults, m.NameserverSearchResults, m.EntitySearchResults, m.IPSearchResults, m.AutnumSearchResults) != ""
}

// circumstances are what the judge knows of the request.
type circumstances struct {
	search     bool
	redirected bool
	strayed    bool // it was redirected to a path that is no RDAP query
}

// judge sets the verdict of an answer that came whole. It leaves a body only if that is a JSON object.
func (a *Answer) judge(q circumstances) {
	a.Body = bytes.TrimPrefix(a.Body, []byte("\uFEFF")) // RFC 8259, 8.1
	content := bytes.TrimSpace(a.Body)
	var m members
	if !bytes.HasPrefix(content, []byte("{")) || json.Unmarshal(a.Body, &m) != nil {
		a.Body, a.isPage = nil, a.Status/100 == 2 && !json.Valid(content)
	}
	code, _ := strconv.ParseFloat(string(m.ErrorCode), 64)
	reject := func(verdict Verdict, why string) {
		a.Verdict, a.Err = verdict, fmt.Errorf("it answered %d%s", a.Status, why)
	}
	// RFC 9083, 6 requires errorCode, but some servers' errors have only rdapConformance.
	isRDAPError := code == float64(a.Status) || m.ErrorCode == "" && m.RDAPConformance != "" && !m.namesObject()
	emptyNotFound := a.Status == http.StatusNotFound && len(content) == 0

	switch {
	case a.Status == http.StatusTooManyRequests, code == http.StatusTooManyRequests:
		a.Verdict, a.Status = Limited, http.StatusTooManyRequests
	case a.Status == http.StatusNotImplemented && isRDAPError: // RFC 9082, 1: it does not support such queries
		a.Verdict = Refused
	case a.Status >= 500, a.Status == http.StatusProxyAuthRequired, a.Status == http.StatusMisdirectedRequest: // the last two are about our connection
		reject(Failed, "")
	case a.Status >= 400 && a.Status != http.StatusNotFound:
		a.Verdict = Refused
	case a.Status != http.StatusOK && a.Status != http.StatusNotFound:
		reject(NotRDAP, "")
	case emptyNotFound && q.strayed:
		reject(NotRDAP, " with no body, after a redirect to a path that is no RDAP query")
	case emptyNotFound && a.Header.Get("Retry-After") != "":
		reject(Failed, " with no body, and asked to be tried again later")
	case emptyNotFound, a.Status == http.StatusNotFound && (isRDAPError || q.search && m.hasResults()):
		a.Verdict = NotFound
	case a.Body == nil:
		reject(NotRDAP, " with a body that is not JSON")
	case a.Status == http.StatusNotFound: // a gateway's or a framework's: the base URL is wrong, and the name may be registered
		reject(NotRDAP, " with no RDAP error that says so")
	case code == http.StatusNotFound && !m.namesObject() && !m.hasResults(): // under 200
		a.Verdict, a.Status = NotFound, http.StatusNotFound
	case code >= 400:
		reject(NotRDAP, " with an error body")
	case m.namesObject(), q.search && m.hasResults():
		a.Verdict = Record
	case q.search && m.RDAPConformance != "" && !q.redirected: // no results, and the list left out; after a redirect it may be a help page
		a.Verdict = Record
	default:
		reject(NotRDAP, " with no RDAP record")
	}
}
