package ownurl_test

import (
	"testing"

	"rdap-redirector/internal/ownurl"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/registry"
)

func TestHas(t *testing.T) {
	parse := func(text string) registry.BaseURL { return testkit.Must(registry.ParseBaseURL(text)) }
	own := ownurl.Set{parse("https://us.example/rdap"), parse("http://[::1]:8080")}
	for text, want := range map[string]bool{
		"https://US.example/rdap/": true, "http://us.example/rdap/": true, "https://us.example:443/rdap/": true, "http://us.example:80/rdap/": true,
		"https://[::1]:8080/": true, "https://us.example/": false, "https://us.example/rdap/v2/": false, "http://us.example:443/rdap/": false,
		"https://a.us.example/rdap/": false, "http://[::1]:8081/": false,
	} {
		if own.Has(parse(text)) != want {
			t.Errorf("%s: want %v", text, want)
		}
	}
}

func TestWithout(t *testing.T) {
	ours, theirs := testkit.Must(registry.ParseBaseURL("https://us.example/")), testkit.Must(registry.ParseBaseURL("https://them.example/"))
	own, other := ownurl.Set{ours}, registry.NewService(theirs)
	if own.Without(other) != other || ownurl.Set(nil).Without(other) != other {
		t.Error("a service with no URL of ours was copied")
	}
	if both := own.Without(registry.NewService(ours, theirs)); len(both.URLs()) != 1 || both.URL() != theirs || own.Without(registry.NewService(ours)) != nil {
		t.Errorf("got %v", both.URLs())
	}
}
