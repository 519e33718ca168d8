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
	} {
		if got := suffix.Registered(c.name, c.zone); got != c.want {
			t.Errorf("%s under %q: got %s, want %s", c.name, c.zone, got, c.want)
		}
	}
}
