package query

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/registry"
)

// searches gives the parameter that each search can be routed by, and those that
// name no registry (RFC 9082, 3.2; RFC 9910, 2).
var searches = [...]struct {
	routable string
	others   []string
	form     string
}{
	Domains:     {"name", []string{"nsLdhName", "nsIp"}, "/domains?name=exam*.com"},
	Nameservers: {"name", []string{"ip"}, "/nameservers?name=ns*.example.com"},
	Entities:    {"handle", []string{"fn"}, "/entities?handle=EXAM*-RIPE"},
	IPs:         {form: "/ips/rirSearch1/rdap-up/192.0.2.0/24"},
	Autnums:     {form: "/autnums/rirSearch1/rdap-down/64496-64511"},
}

var (
	noRegistryNamed = refusal.Unsupported("Any registry could hold results for this search, so there is no one server to redirect to.")
	noLiteralSuffix = unroutable("whole labels, to the right of the one that holds the *", searches[Domains].form)
	noLiteralTag    = unroutable("a hyphen and a whole tag", searches[Entities].form)
)

func (q *Query) parseSearch(rest, rawQuery string) *refusal.Refusal {
	search := &searches[q.Kind]
	switch segment, tail, _ := strings.Cut(rest, "/"); {
	case segment == "reverse_search": // RFC 9536
		return noRegistryNamed
	case segment == "rirSearch1" && q.Kind != Nameservers && q.Kind != Entities:
		return q.parseRelation(tail)
	case rest != "":
		return refusal.Malformed("This search has no such path.", search.form)
	case search.routable == "" && rawQuery != "":
		return noRegistryNamed
	}
	valid := false
	for name, escaped := range parameters(rawQuery) {
		if name == search.routable {
			return q.parsePattern(name, escaped)
		}
		valid = valid || slices.Contains(search.others, name)
	}
	if valid {
		return noRegistryNamed
	}
	return refusal.Malformed("The search does not say what to look for.", search.form)
}

// RFC 9910, 3.
func (q *Query) parseRelation(path string) *refusal.Refusal {
	relation, value, _ := strings.Cut(path, "/")
	switch relation {
	case "rdap-up", "rdap-down", "rdap-top", "rdap-bottom":
	default:
		return refusal.Malformed("The relation must be rdap-up, rdap-down, rdap-top or rdap-bottom.", searches[IPs].form)
	}
	q.Head = q.Kind.String() + "/rirSearch1/" + relation + "/"
	return q.parseValue(q.Kind.lookup(), value)
}

// RFC 9082, 4.1.
func (q *Query) parsePattern(parameter, escaped string) *refusal.Refusal {
	q.Head = q.Kind.String() + "?" + parameter + "="
	pattern, err := url.QueryUnescape(escaped)
	if err != nil {
		return refusal.BadValue(errBadEscape, searches[q.Kind].form)
	}
	if pattern, err = clean(pattern); err != nil {
		return refusal.BadValue(err, searches[q.Kind].form)
	}
	before, after, partial := strings.Cut(pattern, "*")
	var refused *refusal.Refusal
	switch {
	case strings.Contains(after, "*"):
		err = errors.New("a pattern may hold only one *")
	case q.Kind == Entities:
		q.Resource, q.Value = registry.TagOf(pattern), escapePattern(pattern)
		if partial && !strings.Contains(after, "-") {
			refused = noLiteralTag
		}
	case partial:
		refused, err = q.setNamePattern(fullStops.Replace(before), fullStops.Replace(after))
	default:
		err = q.setValue(q.Kind.lookup(), pattern)
	}
	if err != nil {
		return refusal.BadValue(err, searches[q.Kind].form)
	}
	return refused
}

// UTS 46, 2.3.
var fullStops = strings.NewReplacer("\u3002", ".", "\uFF0E", ".", "\uFF61", ".")

// setNamePattern takes the text on each side of the *. The label that holds the
// * has no A-label, so it alone stays in Unicode.
func (q *Query) setNamePattern(before, after string) (*refusal.Refusal, error) {
	dot := strings.LastIndexByte(before, '.')
	tail, suffix, _ := strings.Cut(after, ".")
	label := strings.ToLower(before[dot+1:] + "*" + tail)
	for _, c := range label {
		// Some characters are valid only beside others; for the rest, ask as a lookup would.
		if c == '*' || unicode.In(c, unicode.Letter, unicode.Mark, unicode.Digit, unicode.Join_Control) {
			continue
		}
		if _, err := registry.ParseName(string(c)); err != nil {
			return nil, fmt.Errorf("a name cannot hold %q", c)
		}
	}
	if utf8.RuneCountInString(label) > 63+len("*") {
		return nil, errors.New("a label is longer than 63 octets")
	}
	if dot >= 0 {
		labels, err := registry.ParseName(before[:dot+1])
		if err != nil {
			return nil, err
		}
		label = labels.String() + "." + label
	}
	if suffix == "" {
		return noLiteralSuffix, nil
	}
	if err := q.setName(suffix); err != nil {
		return nil, err
	}
	if utf8.RuneCountInString(label)+len(".")+len(q.Value) > 253+len("*") {
		return nil, errors.New("the name is longer than 253 octets")
	}
	q.Value = escapePattern(label) + "." + q.Value
	return nil, nil
}

// Not every server reads + as a space, or decodes the * before it looks for it.
var plainPattern = strings.NewReplacer("+", "%20", "%2A", "*")

func escapePattern(pattern string) string { return plainPattern.Replace(url.QueryEscape(pattern)) }

// RFC 9082, 4.1.
func unroutable(needs, form string) *refusal.Refusal {
	return refusal.New(http.StatusUnprocessableEntity, refusal.UnroutableSearch,
		"The pattern does not say which registry to ask: it must end in "+needs+".", "Write it as in "+form)
}
