package builtin_test

import (
	"slices"
	"testing"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

func TestStarterAgreesWithIANA(t *testing.T) {
	layers := testkit.Layers(testkit.RealData(t, "iana"))
	for _, kind := range registry.Kinds() {
		starter := builtin.Starter(kind)
		table := matcher.New([]matcher.Layer{{Source: matcher.Starter, File: starter}}, nil)
		covered := 0
		for _, entry := range layers[kind].File.Entries {
			match := table.Match(entry.Resource)
			if match != nil {
				covered++
			}
			wanted := kind != registry.DNS && kind != registry.ObjectTags
			if match == nil && wanted || match != nil && !slices.Equal(match.Service.URLs(), entry.Service.URLs()) {
				t.Errorf("%s: the starter has %+v", entry.Resource, match)
			}
		}
		if covered < len(starter.Entries) {
			t.Errorf("%s: the starter has entries that IANA has not", kind.FileName())
		}
	}
}

func TestRIRsAreFoundInIANAsFiles(t *testing.T) {
	file := func(kind registry.Kind, services string) *registry.File {
		return testkit.Must(registry.ParseLocal(kind, []byte(`{"services": [`+services+`]}`)))
	}
	iana := []*registry.File{
		file(registry.IPv4, `[["41/8"], ["https://moved.example/"]], [["99/8"], ["https://new.apnic.net/"]]`),
		file(registry.ASN, `[["36864-37887"], ["https://numbers.example/"]]`),
	}
	afrinic, apnic, arin := builtin.RIRs()[0], builtin.RIRs()[1], builtin.RIRs()[2]
	for want, got := range map[string]*registry.Service{
		"https://moved.example/":          afrinic.Service(registry.ObjectTags, iana),
		"https://numbers.example/":        afrinic.Service(registry.ASN, iana),
		"https://new.apnic.net/":          apnic.Service(registry.IPv4, iana),
		"https://rdap.arin.net/registry/": arin.Service(registry.IPv4, iana),
	} {
		if got.URL().String() != want {
			t.Errorf("got %s, want %s", got.URL(), want)
		}
	}
}

func TestStarterHasRIPENCCsNewestASNumbers(t *testing.T) {
	table := matcher.New([]matcher.Layer{{Source: matcher.Starter, File: builtin.Starter(registry.ASN)}}, nil)
	if match := table.Match(testkit.Must(registry.ParseASRange("216476-219547"))); match == nil || match.Service.URL().Host() != "rdap.db.ripe.net" {
		t.Errorf("got %+v", match)
	}
	if match := table.Match(testkit.Must(registry.ParseASRange("219548"))); match != nil {
		t.Errorf("got %+v", match)
	}
}
