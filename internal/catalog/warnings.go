package catalog

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/ownurl"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// This file warns of settings that cannot do what the operator means them to, and of files that need the operator's hand.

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

// EmptyLayer describes a directory that is given as an override or a supplement, and has none of their files.
const EmptyLayer = "an empty layer, as it holds no bootstrap file"

// reviewDirectories reports each such directory. A URL with no file counts as down instead.
func (b *builder) reviewDirectories(files []*bootstrapFile) {
	mayHaveContent := func(file *bootstrapFile) bool {
		status := file.Status()
		return !status.Absent || status.URL != ""
	}
	for layer := range slices.Chunk(files, len(registry.Kinds())) {
		if !slices.ContainsFunc(layer, mayHaveContent) {
			b.warn(fmt.Sprintf("--%s is %s; put files such as dns.json in that directory itself, and not in one below it", layer[0].layer, EmptyLayer))
		}
	}
}

// NeverLoads reports whether a layer is a URL with no cached copy, while downloads
// are forbidden. Each query that lacks its data asks this, so it builds no Status.
func (c *Catalog) NeverLoads(layer matcher.Source) bool {
	if !c.options.Offline {
		return false
	}
	edition := c.current.Load()
	needsDownload := func(status fetcher.Status) bool { return status.URL != "" && !status.Absent }
	if layer == matcher.RIRStats {
		return c.statsLoaded.Load() && slices.ContainsFunc(c.stats, func(file *statsFile) bool {
			return edition.stats[file] == nil && needsDownload(file.Status())
		})
	}
	return slices.ContainsFunc(c.bootstrap, func(file *bootstrapFile) bool {
		return file.layer == layer && edition.documents[file] == nil && needsDownload(file.Status())
	})
}

// neverLoading returns a warning for each such layer.
func (c *Catalog) neverLoading() (warnings []string) {
	for _, layer := range []matcher.Source{matcher.IANA, matcher.Override, matcher.Supplement, matcher.RIRStats} {
		if !c.NeverLoads(layer) {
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

// oldStats is the age of statistics, which are published daily, at which their renewal must have stopped.
const oldStats = 31 * 24 * time.Hour

// needingCare returns a warning for each of the operator's own files that fails, and for statistics that are old.
// A download from IANA or an RIR that fails is none, as that mends by itself.
func needingCare(files []FileStatus) (warnings []string) {
	reported := map[string]bool{} // by layer
	for _, f := range files {
		title := f.Layer + " " + f.Name + ": "
		isOwn := f.Source == localFile || f.Layer == matcher.Override.String() || f.Layer == matcher.Supplement.String()
		switch {
		case f.LastError == "" || !isOwn:
		case f.Loaded:
			warnings, reported[f.Layer] = append(warnings, title+"the last good copy is still in use, as this one fails: "+f.LastError), true
		case f.Source == localFile || !reported[f.Layer]: // a URL that is down fails for all five files
			warnings, reported[f.Layer] = append(warnings, title+"it is not loaded: "+f.LastError), true
		}
		if f.Layer == matcher.RIRStats.String() && !f.Publication.IsZero() && time.Since(f.Publication) > oldStats {
			warnings = append(warnings, title+"it is over a month old, as it is of "+f.Publication.Format(time.DateOnly)+", so it lacks later transfers; get a newer one")
		}
	}
	return warnings
}
