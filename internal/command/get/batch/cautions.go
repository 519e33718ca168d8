package batch

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"rdap-redirector/internal/command/get/facts"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/problems"
)

// This file has the sentences on what a reader of a row would otherwise get wrong. Each is "" where it does not apply.

func join(sentences ...string) string {
	return strings.Join(slices.DeleteFunc(sentences, func(s string) bool { return s == "" }), " ")
}

func quoted(speaker, said string) string {
	if said == "" {
		return ""
	}
	if strings.HasSuffix(said, ".") {
		return speaker + ` said: "` + said + `"`
	}
	return speaker + ` said: "` + said + `".`
}

func searchResults(count int) string {
	if count == 0 {
		return "This was a search, and it had no results. That does not show that any name is free."
	}
	return "This was a search, and it had " + problems.Count(count, "result", "results") + ". See the record that --json prints."
}

func otherName(path string, f facts.Facts) string {
	kind, escaped, _ := strings.Cut(path[1:], "/")
	escaped, _, _ = strings.Cut(escaped, "?")
	asked, _ := url.PathUnescape(escaped)
	if given := f.Text(facts.Name); (kind == "domain" || kind == "nameserver") && given != "" && !outbound.SameName(given, asked) {
		return fmt.Sprintf("This is the record of another name, %s, and not that of %s.", given, asked)
	}
	return ""
}

// expiriesDiffer allows for a day, as the two may count in different time zones.
func expiriesDiffer(f facts.Facts) string {
	registrys, registrars := f.Text(facts.Expires), f.Text(facts.RegistrarExpires)
	a, errA := time.Parse(time.DateOnly, registrys)
	b, errB := time.Parse(time.DateOnly, registrars)
	if errA != nil || errB != nil || a.Sub(b).Abs() <= 24*time.Hour {
		return ""
	}
	return fmt.Sprintf("The registrar's expiry, %s, differs from the registry's, %s.", registrars, registrys)
}

var autoRenew = regexp.MustCompile(`(?i)auto ?renew`)

// mayBeUnpaid is for a name to which the registry has added a year by itself (RFC 3915, 3.1).
func mayBeUnpaid(f facts.Facts) string {
	if !autoRenew.MatchString(f.Text(facts.Status)) || f.Text(facts.RegistrarExpires) != "" {
		return ""
	}
	return "The registry has renewed this name by itself, so it may be unpaid. Only the registrar's record, which --registrar asks for, has the true expiry."
}
