package extension

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"
)

// This file is draft-gould-regext-rdap-versioning-00, and cites its sections.

const (
	versioningID  = "versioning"
	versioningOld = "versioning-0.0"
	versioningNew = "versioning-0.1" // 4
)

var versionForm = regexp.MustCompile(`^[A-Za-z]\w*(-(0|[1-9]\d*)\.(0|[1-9]\d*))?$`) // 3.2

// compareVersions orders one extension's versions numerically (3.1, rule 7). The
// numbers have no leading zeros and no limit, so the longer is the greater.
func compareVersions(a, b string) int {
	majorA, minorA, _ := strings.Cut(a, ".")
	majorB, minorB, _ := strings.Cut(b, ".")
	return cmp.Or(
		cmp.Compare(len(majorA), len(majorB)), cmp.Compare(majorA, majorB),
		cmp.Compare(len(minorA), len(minorB)), cmp.Compare(minorA, minorB),
	)
}

// IsVersion reports whether text is a well-formed version identifier.
func IsVersion(text string) bool { return versionForm.MatchString(text) }

// VersioningMembers is what the draft adds to a help response (6.2 and 6.3).
type VersioningMembers struct {
	Help []extensionJSON `json:"versioning-help"`
	Used []extensionJSON `json:"versioning"`
}

type extensionJSON struct {
	Extension string        `json:"extension,omitempty"` // since 0.1
	Ext       string        `json:"ext,omitempty"`       // in 0.0
	Versions  []versionJSON `json:"versions,omitempty"`
	Version   string        `json:"version,omitempty"`
}

type versionJSON struct {
	Version string    `json:"version"`
	Default bool      `json:"default,omitempty"` // since 0.1
	Start   time.Time `json:"start,omitzero"`
	End     time.Time `json:"end,omitzero"`
	Links   []Link    `json:"links,omitempty"`
}

// renderVersioning gives the highest form asked for, and by default the newest.
func renderVersioning(declared, own []*Extension, requested []string, now time.Time) VersioningMembers {
	all := slices.Concat(
		[]*Extension{{ID: versioningID, Versions: []Version{{ID: versioningOld}, {ID: versioningNew, Default: true}}}},
		declared,
		[]*Extension{{ID: objectTagID, Versions: []Version{{ID: objectTagID}}}},
		own,
	)
	members := VersioningMembers{Used: []extensionJSON{{Extension: versioningID, Version: versioningNew}}}
	for _, extension := range all {
		if versions := listVersions(extension.Versions, now); len(versions) > 0 {
			members.Help = append(members.Help, extensionJSON{Extension: extension.ID, Versions: versions})
		}
	}
	if slices.Contains(requested, versioningOld) && !slices.Contains(requested, versioningNew) {
		members.toOldForm()
	}
	return members
}

// toOldForm turns Figure 8 into Figure 9.
func (m *VersioningMembers) toOldForm() {
	m.Used = []extensionJSON{{Ext: versioningID, Version: versioningOld}}
	for i := range m.Help {
		extension := &m.Help[i]
		extension.Ext, extension.Extension = extension.Extension, ""
		for j := range extension.Versions {
			extension.Versions[j].Default = false
		}
	}
}

// listVersions leaves out ended versions and passed starts (6.2). The default
// is the declared one while it is in force, and else the highest that is.
func listVersions(ascending []Version, now time.Time) []versionJSON {
	var listed []versionJSON
	chosen, chosenRank := 0, 0
	for _, version := range ascending {
		if version.ended(now) {
			continue
		}
		entry, rank := versionJSON{Version: version.ID, Start: version.Start, End: version.End, Links: CompleteLinks(version.Links)}, 0
		if version.started(now) {
			entry.Start, rank = time.Time{}, 2
		}
		if version.Default {
			rank++
		}
		if rank >= chosenRank {
			chosen, chosenRank = len(listed), rank
		}
		listed = append(listed, entry)
	}
	if len(listed) > 1 { // a lone version is the default without saying so
		listed[chosen].Default = true
	}
	return listed
}
