package registry_test

import (
	"fmt"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/registry"
)

func TestTheVersionIsChecked(t *testing.T) {
	for member, want := range map[string]string{
		`"version": "1.0",`: "NOT version", `"version": 1,`: "NOT version", `"version": "2.0",`: `version "2.0": the only known format`, "": `"version" is missing`,
	} {
		file := testkit.Must(registry.Parse(registry.DNS, []byte(`{`+member+`"publication": "2026-01-01", "services": [[["com"], ["https://a.example/"]]]}`)))
		testkit.WantText(t, fmt.Sprint(file.Warnings), want)
	}
}

func TestAServiceOfAnotherShapeIsShownItsKindsForm(t *testing.T) {
	for kind, want := range map[registry.Kind]string{registry.DNS: `[["entry"], [`, registry.ObjectTags: `[["contact"], ["TAG"], [`} {
		_, err := registry.ParseLocal(kind, []byte(`{"services": [[["a"]]]}`))
		testkit.WantText(t, fmt.Sprint(err), want)
	}
}

func TestRangesMayMakeOnlySoManyPrefixes(t *testing.T) {
	const each = `"2000::1 - 3fff:ffff:ffff:ffff:ffff:ffff:ffff:fffe",` // 248 prefixes
	for count, want := range map[int]string{4000: "NOT over a million", 4300: "over a million prefixes"} {
		// With no usable base URL, the prefixes are counted but not kept.
		_, err := registry.ParseLocal(registry.IPv6, []byte(`{"services": [[[`+strings.Repeat(each, count)+`"2000::/3"], ["?"]]]}`))
		testkit.WantText(t, fmt.Sprint(err), want)
	}
}
