package command

import (
	"fmt"
	"slices"
	"strings"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query/special"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/registry"
)

// notesOn lists what is valid in an override or a supplement, but may not be meant.
func notesOn(file *registry.File) []string {
	var notes problems.List
	resources := slices.Clone(file.Serverless)
	for _, entry := range file.Entries {
		resources = append(resources, entry.Resource)
		if catalog.IsCatchAll(entry.Resource) {
			notes.Add(func() string {
				return fmt.Sprintf("entry %q is a catch-all; %s will answer 404 for what it does not hold, and clients will read that as \"free\"",
					entry.Resource, entry.Service.URL().Host())
			})
		}
	}
	for _, resource := range resources {
		label := resource.String()
		if file.Kind == registry.DNS && label != "" && !strings.Contains(label, ".") && !suffix.IsTLD(label) && special.Find(resource) == nil {
			notes.Add(func() string { return fmt.Sprintf("entry %q is no known TLD; check its spelling", label) })
		}
	}
	return notes.Lines()
}
