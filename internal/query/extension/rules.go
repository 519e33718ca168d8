package extension

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Section numbers in this file are those of draft-newton-regext-rdap-extensions-01,
// unless they say "versioning": draft-gould-regext-rdap-versioning-00.

const (
	levelZero   = "rdap_level_0"
	objectTagID = "rdap_objectTag"
)

var (
	identifierForm = regexp.MustCompile(`^[A-Za-z]\w*$`)        // RFC 7480, 6
	prefixedForm   = regexp.MustCompile(`^[A-Za-z]\w*_[\w-]+$`) // 3

	retiredIDs = []string{"fred_version_0", "artRecord_level_0", "platformNS_level_0", "regType_level_0"} // 10
)

// IsPrefixed reports whether a name has the form that extensions give theirs.
func IsPrefixed(name string) bool { return prefixedForm.MatchString(name) }

// Checker finds the mistakes in declarations.
type Checker struct {
	Report   func(place, cause string)
	Reserved func(path string) bool // the service has that first segment itself
}

func item(place string, i int) string { return place + "[" + strconv.Itoa(i) + "]" }

// Check reports every rule that the extensions break.
func (c Checker) Check(declared []Extension) {
	taken := []string{levelZero, objectTagID, versioningID}
	for i, extension := range declared {
		place := item("extensions", i)
		if cause := identifierMistake(extension.ID, taken); cause != "" {
			c.Report(place+".id", fmt.Sprintf("%q %s", extension.ID, cause))
		}
		taken = append(taken, extension.ID)
		for _, path := range slices.Sorted(maps.Keys(extension.Paths)) {
			c.checkPath(place+".paths", extension.ID, path, extension.Paths[path])
		}
		for j, name := range extension.Parameters {
			c.checkPrefix(item(place+".parameters", j), extension.ID, name)
		}
		c.checkVersions(place+".versions", extension.ID, extension.Versions)
	}
}

// Section 2.
func identifierMistake(id string, taken []string) string {
	switch {
	case !identifierForm.MatchString(id):
		return "must be a letter followed by letters, digits and underscores"
	case strings.Contains(id, "__"):
		return "holds two underscores in a row, which are reserved"
	case slices.Contains(retiredIDs, id):
		return "is the conformance value of an older extension, and cannot be an identifier"
	}
	for _, other := range taken {
		if id == other {
			return "is declared already"
		}
		if strings.HasPrefix(id, other+"_") || strings.HasPrefix(other, id+"_") {
			return fmt.Sprintf("collides with %q: one, with an underscore, begins the other", other)
		}
	}
	return ""
}

func (c Checker) checkPath(paths, id, path, kind string) {
	place := paths + "." + path
	if !uriForm.MatchString(path) {
		place = paths
	}
	c.checkPrefix(place, id, path)
	if c.Reserved(path) {
		c.Report(place, fmt.Sprintf("%q is a path of the redirector's own", path))
	}
	if !slices.Contains([]string{"domain", "ip", "autnum", "entity"}, strings.ToLower(kind)) {
		c.Report(place, fmt.Sprintf("the kind %q is not domain, ip, autnum or entity", kind))
	}
}

// Sections 3, 4.2 and 6.
func (c Checker) checkPrefix(place, id, name string) {
	if name != id && (!strings.HasPrefix(name, id+"_") || !prefixedForm.MatchString(name)) {
		c.Report(place, fmt.Sprintf("%q must be %q, or %q followed by letters, digits, hyphens and underscores", name, id, id+"_"))
	}
}

// Versioning, 3.2 and 6.2.
func (c Checker) checkVersions(versions, id string, list []Version) {
	defaults := 0
	for i, version := range list {
		place := item(versions, i)
		if named, _, _ := strings.Cut(version.ID, "-"); named != id || !versionForm.MatchString(version.ID) {
			c.Report(place+".version", fmt.Sprintf("%q must have the form %q, with no leading zeros", version.ID, id+"-1.0"))
		}
		if slices.ContainsFunc(list[:i], func(v Version) bool { return v.ID == version.ID }) {
			c.Report(place+".version", fmt.Sprintf("%q is listed twice", version.ID))
		}
		if version.ended(version.Start) {
			c.Report(place+".end", "must be later than start")
		}
		if version.Default {
			defaults++
		}
		c.CheckLinks(place, version.Links)
	}
	if len(list) > 1 && defaults != 1 {
		c.Report(versions, fmt.Sprintf(`exactly one version must have "default: true", not %d`, defaults))
	}
}
