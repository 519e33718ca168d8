package secret_test

import (
	"testing"

	"rdap-redirector/internal/secret"
)

func TestHide(t *testing.T) {
	for message, want := range map[string]string{
		`"https://bob:pw@a.example/x": no`:            `"https://…@a.example/x": no`,
		`"https://bob:p/w #\"@1@a.example/": no`:      `"https://…@a.example/": no`,
		`open https://token@a.example/: no`:           `open https://…@a.example/: no`,
		`open https:/bob:pw@a.example/dns.json: no`:   `open https:/…@a.example/dns.json: no`,
		`open bob:pw@a.example: no`:                   `open …@a.example: no`,
		`"https://a.example:8443/" and "bob@a.com"`:   `"https://a.example:8443/" and "bob@a.com"`,
		`https://a.example/@bob, write to: bob@a.com`: `https://a.example/@bob, write to: bob@a.com`,
	} {
		if got := secret.Hide(message); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestHasCommaInPassword(t *testing.T) {
	for value, want := range map[string]bool{
		"https://bob:a,b@a.example/":                       true,
		"https://a.example:8443,https://bob:a@b.example":   false,
		"https://bob:a@a.example/,https://bob:a@b.example": false,
		"https://[::1]:1,https://bob:a@b.example":          false,
	} {
		if secret.HasCommaInPassword(value) != want {
			t.Errorf("%s: want %v", value, want)
		}
	}
}
