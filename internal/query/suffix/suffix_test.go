package suffix_test

import (
	"regexp"
	"strings"
	"testing"

	"golang.org/x/net/idna"

	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/internal/testkit"
)

func TestRegistered(t *testing.T) {
	for _, c := range []struct{ name, zone, want string }{
		{"com", "", "com"},
		{"example.com", "com", "example.com"},
		{"a.b.example.com", "", "example.com"},
		{"www.example.co.uk", "uk", "example.co.uk"},
		{"www.example.uk.com", "uk.com", "example.uk.com"},
		{"someone.github.io", "io", "github.io"},
		{"a.dualstack.us-east-1.amazonaws.com", "", "amazonaws.com"},
		{"a.b.example.ck", "", "b.example.ck"},
		{"a.www.ck", "", "www.ck"},
		{"a.example.unknown-tld", "", "example.unknown-tld"},
		{"chiyoda.tokyo.jp", "", "chiyoda.tokyo.jp"},
		{"john.smith.name", "", "john.smith.name"},
		{"www.name", "", "www.name"},
		{"www.example.name", "name", "example.name"},
		{"a.www.example.name", "", "example.name"},
		{"www.first.example.name", "", "first.example.name"},
		{"a.b.first.example.name", "", "first.example.name"},
		{"www.ci.example.ma.us", "us", "ci.example.ma.us"},
		{"co.example.ma.us", "", "co.example.ma.us"},
		{"a.town.example.vt.us", "", "town.example.vt.us"},
		{"a.twp.example.nj.us", "", "twp.example.nj.us"},
		{"a.vil.example.ny.us", "", "vil.example.ny.us"},
		{"www.example.ma.us", "", "example.ma.us"},
		{"ci.example.k12.ma.us", "", "example.k12.ma.us"},
		{"ci.example.us", "", "example.us"},
		{"ci.example.co.uk", "", "example.co.uk"},
	} {
		if got := suffix.Registered(c.name, c.zone); got != c.want {
			t.Errorf("%s under %q: got %s, want %s", c.name, c.zone, got, c.want)
		}
	}
}

func TestIsTLD(t *testing.T) {
	for label, want := range map[string]bool{"com": true, "za": true, "ck": true, "xn--p1ai": true, "html": false, "local": false, "": false} {
		if suffix.IsTLD(label) != want {
			t.Errorf("%q: want %v", label, want)
		}
	}
}

func TestListDate(t *testing.T) {
	if !regexp.MustCompile(`^\d{4}-\d\d-\d\d$`).MatchString(suffix.ListDate()) {
		t.Errorf("got %s", suffix.ListDate())
	}
}

func TestEveryICANNRuleIsFollowed(t *testing.T) {
	icann, _, _ := strings.Cut(testkit.Read(testkit.RealData(t, "names", "public_suffix_list.dat")), "===END ICANN DOMAINS===")
	count := 0
	for line := range strings.Lines(icann) {
		rule := strings.TrimSpace(line)
		if rule == "" || strings.HasPrefix(rule, "//") || rule == "name" { // which registers at two depths
			continue
		}
		want, isException := strings.CutPrefix(strings.Replace(rule, "*", "any", 1), "!")
		if !isException {
			want = "example." + want
		}
		want = testkit.Must(idna.Punycode.ToASCII(want))
		if got := suffix.Registered("host."+want, ""); got != want {
			t.Errorf("%s: got %s", rule, got)
		}
		count++
	}
	if count < 6000 {
		t.Errorf("only %d rules", count)
	}
}
