package catalog

import (
	"fmt"
	"maps"
	"slices"

	"rdap-redirector/internal/ownurl"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// This file warns of settings that cannot do what the operator means them to.

// reviewPublicURLs reports each that is no listed base URL, while one on its host leads to this service.
func (b *builder) reviewPublicURLs() {
	own := ownurl.Set(b.options.PublicURLs)
	if len(own) == 0 {
		return
	}
	listed, seen := map[string]registry.BaseURL{}, map[*registry.Service]bool{}
	for _, layer := range b.layers {
		for _, entry := range layer.File.Entries {
			if !seen[entry.Service] {
				seen[entry.Service] = true
				for _, u := range entry.Service.URLs() {
					listed[u.String()] = u
				}
			}
		}
	}
	all := ownurl.Set(slices.Collect(maps.Values(listed)))
	names := slices.Backward(slices.Sorted(maps.Keys(listed))) // https first
	for _, public := range own {
		if all.Has(public) {
			continue
		}
		for _, name := range names {
			if u := listed[name]; ownurl.Overlaps(public, b.options.BasePath, u) && !own.Has(u) {
				b.warn(fmt.Sprintf("--public-url %s is no entry's base URL, but that host is listed as %s, so this service would redirect to itself; give that URL as --public-url", public, u))
				break
			}
		}
	}
}

// neverLoading returns a warning for each layer that is a URL with no cached copy, while downloads are forbidden.
func (c *Catalog) neverLoading(files []FileStatus) (warnings []string) {
	for _, layer := range []matcher.Source{matcher.IANA, matcher.Override, matcher.Supplement, matcher.RIRStats} {
		lacks := func(f FileStatus) bool {
			return f.Layer == layer.String() && f.Source != localFile && !f.Loaded && !f.Absent
		}
		if !c.options.Offline || !slices.ContainsFunc(files, lacks) || layer == matcher.RIRStats && !c.statsLoaded.Load() {
			continue
		}
		flag, more := "--"+layer.String(), ""
		switch layer {
		case matcher.IANA:
			flag = "--source"
		case matcher.RIRStats:
			more = `, or write --rir-stats "" to do without`
		}
		warnings = append(warnings, fmt.Sprintf("%s can never load: %s; start once without --offline, or give %s a directory%s",
			flag, NotCached, flag, more))
	}
	return warnings
}
