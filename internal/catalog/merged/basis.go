package merged

import (
	"fmt"
	"regexp"
	"strconv"
	"time"

	"rdap-redirector/registry"
)

// Basis is the file of IANA's that a merged file was made from. It is written into
// the description, as some readers may not ignore a member that they do not know.
type Basis struct {
	Known       bool // earlier releases did not write it
	Publication time.Time
	Size        float64 // in names, tags, AS numbers, IPv4 addresses or IPv6 /64s
}

func (b Basis) describe(kind registry.Kind) string {
	which := ""
	if b.Known {
		which = fmt.Sprintf(" of %s (size %.0f)", b.Publication.UTC().Format(time.RFC3339), b.Size)
	}
	return "IANA's " + kind.FileName() + which + ", merged with the layers of an RDAP redirector"
}

var descriptionForm = regexp.MustCompile(`"IANA's [\w.-]+(?: of (\S+) \(size (\d+)\))?, merged with the layers of an RDAP redirector"`)

// ReadBasis reports whether a file is a merged one, and returns its basis.
func ReadBasis(file []byte) (basis Basis, isMerged bool) {
	parts := descriptionForm.FindSubmatch(file[:min(len(file), 512)])
	if parts == nil {
		return Basis{}, false
	}
	publication, errDate := time.Parse(time.RFC3339, string(parts[1]))
	size, errSize := strconv.ParseFloat(string(parts[2]), 64)
	if errDate != nil || errSize != nil {
		return Basis{}, true
	}
	return Basis{true, publication, size}, true
}
