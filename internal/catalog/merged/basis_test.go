package merged

import (
	"testing"

	"rdap-redirector/registry"
)

func FuzzReadBasis(f *testing.F) {
	f.Add([]byte(`{"description": "IANA's dns.json of 2026-01-31T12:00:00Z (size 1200), merged with the layers of an RDAP redirector"}`))
	f.Add([]byte(`"IANA's dns.json of soon (size 1), merged with the layers of an RDAP redirector"`))
	f.Fuzz(func(t *testing.T, file []byte) {
		basis, isMerged := ReadBasis(file)
		if year := basis.Publication.UTC().Year(); !isMerged || year < 0 || year > 9999 {
			return
		}
		again, isMerged := ReadBasis([]byte(`"` + basis.describe(registry.ASN) + `"`))
		if !isMerged || again.Known != basis.Known || again.Size != basis.Size || again.Publication.Unix() != basis.Publication.Unix() {
			t.Errorf("%+v is read back as %+v", basis, again)
		}
	})
}
