package redirector

import (
	"time"

	"rdap-redirector/internal/query/extension"
)

// Extension declares an RDAP extension whose paths and parameters are routed.
type Extension struct {
	ID         string
	Paths      map[string]string // from a first segment to the kind of its value: domain, ip, autnum or entity
	Parameters []string          // forwarded with any query
	Versions   []Version         // none stands for one version, named by the bare ID
}

// Version is one version of an extension.
type Version struct {
	ID      string // such as "rpki1-1.0"
	Default bool
	Start   time.Time // zero for "already"
	End     time.Time // zero for "never"
	Links   []Link
}

// declarations returns extensions as the package that holds their rules takes them.
func declarations(extensions []Extension) []extension.Extension {
	var declared []extension.Extension
	for _, e := range extensions {
		var versions []extension.Version
		for _, v := range e.Versions {
			versions = append(versions, extension.Version{ID: v.ID, Default: v.Default, Start: v.Start, End: v.End, Links: ownLinks(v.Links)})
		}
		declared = append(declared, extension.Extension{ID: e.ID, Paths: e.Paths, Parameters: e.Parameters, Versions: versions})
	}
	return declared
}

func ownLinks(links []Link) []extension.Link {
	var own []extension.Link
	for _, link := range links {
		own = append(own, extension.Link(link))
	}
	return own
}
