package redirector_test

import (
	"encoding/json"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// ends returns a query for each end of an entry, worked out apart from the product's parsers.
func ends(kind registry.Kind, entry string) []string {
	switch kind {
	case registry.DNS:
		return []string{"domain/0." + entry, "domain/z.zz." + entry}
	case registry.ASN:
		numbers := strings.Split(entry, "-")
		return []string{"autnum/" + numbers[0], "autnum/" + numbers[len(numbers)-1]}
	case registry.ObjectTags:
		return []string{"entity/X-" + entry}
	default:
		prefix := netip.MustParsePrefix(entry)
		octets := prefix.Addr().AsSlice()
		for bit := prefix.Bits(); bit < 8*len(octets); bit++ {
			octets[bit/8] |= 0x80 >> (bit % 8)
		}
		last, _ := netip.AddrFromSlice(octets)
		return []string{"ip/" + prefix.Addr().String(), "ip/" + last.String(), "ip/" + entry}
	}
}

func TestBothEndsOfEveryRealEntry(t *testing.T) {
	files, queries := 0, 0
	for _, kind := range registry.Kinds() {
		stem := strings.TrimSuffix(kind.FileName(), ".json")
		for _, path := range testkit.Must(filepath.Glob(testkit.RealData(t, "iana*", stem+"*.json"))) {
			data := []byte(testkit.Read(path))
			file := testkit.Must(registry.Parse(kind, data))
			var plain struct{ Services [][][]string }
			if err := json.Unmarshal(data, &plain); err != nil || len(file.Warnings) > 0 {
				t.Fatal(path, err, file.Warnings)
			}
			var table strings.Builder
			for _, service := range plain.Services {
				entries, urls := service[len(service)-2], service[len(service)-1]
				base := urls[max(0, slices.IndexFunc(urls, func(u string) bool { return strings.HasPrefix(u, "https:") }))]
				for _, entry := range entries {
					for _, query := range ends(kind, entry) {
						table.WriteString("/" + query + " 302 " + strings.TrimSuffix(base, "/") + "/" + query + "\n")
						queries++
					}
				}
			}
			t.Run(filepath.Base(path), func(t *testing.T) {
				expect(t, options(matcher.Layer{Source: matcher.IANA, File: file}), table.String())
			})
			files++
		}
	}
	t.Logf("%d queries on %d files", queries, files)
	if files < 19 {
		t.Error("files are missing")
	}
}
