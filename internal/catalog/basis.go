package catalog

import (
	"cmp"

	"rdap-redirector/internal/catalog/merged"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/span"
	"rdap-redirector/registry"
)

// A merged file changes with its local layers, which may shrink or lose their dates at
// will. So it is judged by the file of IANA's that it was made from.

// basis returns what is known of that file. For IANA's own file it is the file itself.
func (d *Document) basis() (basis merged.Basis, isMerged bool) {
	if basis, isMerged := merged.ReadBasis(d.Raw); isMerged {
		return basis, true
	}
	return merged.Basis{Known: true, Publication: d.Publication, Size: size(d.File)}, false
}

// size is the number of names or tags, or of the numbers that are covered.
func size(file *registry.File) float64 {
	if hasNames(file.Kind) {
		return float64(len(file.Entries))
	}
	return span.Size(covered(file))
}

// olderBasis says that an offered file was made from an older one of IANA's, or returns nil.
func olderBasis(loaded, offered *Document) error {
	before, _ := loaded.basis()
	after, _ := offered.basis()
	return older(before.Publication, after.Publication) // an unknown date objects to nothing
}

// Worse is Regression for files of which either may be merged. Its detail names some of the entries that are lost.
func Worse(loaded, offered *Document) error {
	objection := worseBasis(loaded, offered)
	if objection == nil {
		return nil
	}
	if lost := describeLost(loaded.File, offered.File); lost != "" {
		return problems.Detailed{Err: objection, Detail: lost}
	}
	return objection
}

func worseBasis(loaded, offered *Document) error {
	before, wasMerged := loaded.basis()
	after, isMerged := offered.basis()
	switch {
	case !wasMerged && !isMerged:
		return Regression(loaded.File, offered.File)
	case before.Known && after.Known:
		return both(older(before.Publication, after.Publication), shrunken(before.Size-after.Size, before.Size, "size of IANA's file"))
	}
	// An earlier release wrote one of them, and named no basis. Only a file that is
	// newly published and has lost half its entries is then taken for IANA's fault.
	if cmp.Or(after.Publication, offered.Publication).After(loaded.Publication) && len(offered.Entries)*2 < len(loaded.Entries) {
		return Regression(loaded.File, offered.File)
	}
	return nil
}
