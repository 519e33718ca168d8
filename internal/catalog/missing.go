package catalog

import (
	"cmp"
	"slices"

	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// A file is missing if its layer is set, and it has neither loaded nor been found absent.

func (b *builder) noteMissing(layer matcher.Source, kinds ...registry.Kind) {
	for _, kind := range kinds {
		if !slices.Contains(b.missing[kind], layer) {
			b.missing[kind] = append(b.missing[kind], layer)
		}
	}
}

// MissingLayers returns the layers that the current table lacks for a registry. It takes no lock.
func (c *Catalog) MissingLayers(kind registry.Kind) []matcher.Source {
	return c.current.Load().missing[kind]
}

// WhyMissing names one file of a layer that is missing, with the cause. It is "" if none is.
func (c *Catalog) WhyMissing(layer matcher.Source) string {
	var why string
	for _, file := range c.Status().Files {
		switch {
		case file.Layer != layer.String() || file.Loaded || file.Absent:
		case file.LastError != "":
			why = cmp.Or(why, file.Name+": "+file.LastError)
		case c.options.Offline:
			return file.Name + ": " + NotCached
		default: // the others' errors may follow from this
			return file.Name + ": its source did not answer in time"
		}
	}
	return why
}
