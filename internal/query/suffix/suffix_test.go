package suffix_test

import (
	"testing"

	"rdap-redirector/internal/query/suffix"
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
