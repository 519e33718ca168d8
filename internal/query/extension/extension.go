// Package extension holds the rules of RDAP extensions and their versions: which
// may be declared, which are in force, and how help lists them.
package extension

import (
	"maps"
	"slices"
	"time"
)

// Extension mirrors redirector.Extension, which documents it.
type Extension struct {
	ID         string
	Paths      map[string]string
	Parameters []string
	Versions   []Version
}

// Version mirrors redirector.Version.
type Version struct {
	ID         string
	Default    bool
	Start, End time.Time
	Links      []Link
}

func (v *Version) started(now time.Time) bool { return !now.Before(v.Start) }
func (v *Version) ended(now time.Time) bool   { return !v.End.IsZero() && !now.Before(v.End) }
func (v *Version) inForce(now time.Time) bool { return v.started(now) && !v.ended(now) }

func (e *Extension) inForce(now time.Time) bool {
	return slices.ContainsFunc(e.Versions, func(v Version) bool { return v.inForce(now) })
}

// Set is the declared extensions, indexed.
type Set struct {
	now        func() time.Time
	declared   []*Extension // each with at least one version, lowest first
	own        []*Extension // those of ownIDs that are not declared
	paths      map[string]*Extension
	parameters map[string]*Extension
}

// NewSet takes extensions that have passed Check, and the clock that starts and ends them.
func NewSet(declared []Extension, now func() time.Time) *Set {
	s := &Set{now: now, paths: map[string]*Extension{}, parameters: map[string]*Extension{}}
	for _, extension := range declared {
		extension.Paths = maps.Clone(extension.Paths)
		extension.Versions = slices.SortedFunc(slices.Values(extension.Versions), func(a, b Version) int {
			return compareVersions(a.ID, b.ID)
		})
		if len(extension.Versions) == 0 {
			extension.Versions = []Version{{ID: extension.ID}}
		}
		s.declared = append(s.declared, &extension)
		for path := range extension.Paths {
			s.paths[path] = &extension
		}
		for _, name := range extension.Parameters {
			s.parameters[name] = &extension
		}
	}
	for _, id := range ownIDs {
		if s.find(id) == nil {
			s.own = append(s.own, &Extension{ID: id, Versions: []Version{{ID: id}}})
		}
	}
	return s
}

// ownIDs are routed with no declaration: draft-ietf-regext-rdap-referrals-05, and
// RFC 9910. An operator may declare one all the same, and then that declaration counts.
var ownIDs = []string{referralsID, "rirSearch1", "ips", "ipSearchResults", "autnums", "autnumSearchResults"}

const referralsID = "redirects0"

func (s *Set) find(id string) *Extension {
	if i := slices.IndexFunc(s.declared, func(e *Extension) bool { return e.ID == id }); i >= 0 {
		return s.declared[i]
	}
	return nil
}

// RoutesReferrals is false if a declaration has taken that path, or has the extension out of force.
func (s *Set) RoutesReferrals(segment string) bool {
	declared := s.find(referralsID)
	return s.paths[segment] == nil && (declared == nil || declared.inForce(s.now()))
}

// Path returns the kind of value that a first path segment takes, or "" if no
// extension declares it.
func (s *Set) Path(segment string) (kind string, inForce bool) {
	extension := s.paths[segment]
	if extension == nil {
		return "", false
	}
	return extension.Paths[segment], extension.inForce(s.now())
}

// HasParameter reports whether an extension in force declares a query parameter.
func (s *Set) HasParameter(name string) bool {
	extension := s.parameters[name]
	return extension != nil && extension.inForce(s.now())
}

// Help is what extensions add to a help response.
type Help struct {
	Conformance []string
	Versioning  VersioningMembers
}

// Help lists what is in force, for a client that asked for the given versions.
func (s *Set) Help(requested []string) Help {
	now := s.now()
	help := Help{[]string{levelZero, objectTagID, versioningID}, renderVersioning(s.declared, s.own, requested, now)}
	for _, extension := range slices.Concat(s.declared, s.own) {
		if extension.inForce(now) {
			help.Conformance = append(help.Conformance, extension.ID)
		}
	}
	return help
}
