package redirector_test

import (
	"net/http"
	"path"
	"strings"
	"testing"

	"golang.org/x/net/idna"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
)

// realNames returns the names of a ranking, less those in .arpa.
func realNames(t *testing.T, file string) (names []string) {
	t.Helper()
	for line := range strings.Lines(testkit.Read(testkit.RealData(t, "names", file))) {
		name := strings.TrimSpace(line[strings.IndexByte(line, ',')+1:])
		if strings.Contains(name, ".") && !strings.HasSuffix(name, ".arpa") {
			names = append(names, name)
		}
	}
	return names
}

// onRealFiles has the defaults, or what --recommended sets for names.
func onRealFiles(t *testing.T, recommended bool) *redirector.Redirector {
	t.Helper()
	layers := testkit.Layers(testkit.RealData(t, "iana"))
	if !recommended {
		return testkit.Must(redirector.New(options(layers...)))
	}
	o := options(append(layers, matcher.Layer{Source: matcher.Unlisted, File: builtin.Unlisted()})...)
	o.RegisteredDomain, o.MissStatus = true, http.StatusNotImplemented
	return testkit.Must(redirector.New(o))
}

func TestRegisteredNamesDoNotLookFree(t *testing.T) {
	names := realNames(t, "tranco_top_100k.csv")
	for _, recommended := range []bool{false, true} {
		handler, redirected, false404s := onRealFiles(t, recommended), 0, 0
		for _, name := range names {
			switch e := handler.Explain("/domain/"+name, true); {
			case e.Location != "":
				redirected++
			case e.Status == http.StatusNotFound && e.Reason == "no-known-server":
				false404s++
			}
		}
		share := 100 * float64(redirected) / float64(len(names))
		t.Logf("recommended %v: %.2f%% of %d are redirected, and %d get a 404 for want of a server", recommended, share, len(names), false404s)
		if recommended && (share < 86.5 || false404s > 0) {
			t.Fail()
		}
	}
}

// oracle applies the Public Suffix List's own algorithm to its ICANN rules and a matched entry.
func oracle(rules map[string]bool, name, entry string) string {
	labels := strings.Split(name, ".")
	for i := range labels {
		tail := strings.Join(labels[i:], ".")
		if rules["!"+tail] {
			return tail
		}
		if tail == entry || rules[tail] || rules["*."+strings.Join(labels[i+1:], ".")] || i == len(labels)-1 {
			return strings.Join(labels[max(i-1, 0):], ".")
		}
	}
	return name
}

func TestHostNamesGoOutAsRegisteredDomains(t *testing.T) {
	icann, _, _ := strings.Cut(testkit.Read(testkit.RealData(t, "names", "public_suffix_list.dat")), "===END ICANN DOMAINS===")
	rules := map[string]bool{}
	for line := range strings.Lines(icann) {
		if rule := strings.TrimSpace(line); rule != "" && !strings.HasPrefix(rule, "//") {
			rules[testkit.Must(idna.Punycode.ToASCII(rule))] = true
		}
	}
	handler, redirected, right, shortened := onRealFiles(t, true), 0, 0, 0
	for _, name := range realNames(t, "umbrella_top_100k.csv") {
		e := handler.Explain("/domain/"+name, true)
		if e.Location == "" {
			continue
		}
		redirected++
		if sent := path.Base(e.Location); sent == oracle(rules, name, e.Entry) {
			right++
			if sent != name {
				shortened++
			}
		}
	}
	t.Logf("%d of %d redirected names go out as the registered domain; %d were shortened", right, redirected, shortened)
	if redirected < 50_000 || right*1000 < redirected*999 {
		t.Fail()
	}
}
