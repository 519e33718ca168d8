package redirector

import (
	"slices"
	"time"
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

func (v *Version) started(now time.Time) bool { return !now.Before(v.Start) }
func (v *Version) ended(now time.Time) bool   { return !v.End.IsZero() && !now.Before(v.End) }
func (v *Version) inForce(now time.Time) bool { return v.started(now) && !v.ended(now) }

func (e *Extension) inForce(now time.Time) bool {
	return slices.ContainsFunc(e.Versions, func(v Version) bool { return v.inForce(now) })
}

// extensions is the declared extensions, checked and indexed.
type extensions struct {
	declared   []*Extension // each with at least one version, lowest first
	paths      map[string]extensionPath
	parameters map[string]*Extension
}

type extensionPath struct {
	extension *Extension
	kind      Kind
}

func newExtensions(declared []Extension) extensions {
	index := extensions{paths: map[string]extensionPath{}, parameters: map[string]*Extension{}}
	for _, extension := range declared {
		extension.Versions = slices.SortedFunc(slices.Values(extension.Versions), func(a, b Version) int {
			return compareVersions(a.ID, b.ID)
		})
		if len(extension.Versions) == 0 {
			extension.Versions = []Version{{ID: extension.ID}}
		}
		index.declared = append(index.declared, &extension)
		for path, kind := range extension.Paths {
			index.paths[path] = extensionPath{&extension, kindOf(kind)}
		}
		for _, name := range extension.Parameters {
			index.parameters[name] = &extension
		}
	}
	return index
}
