package catalog

import (
	"fmt"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/span"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// statsFile is one RIR statistics file.
type statsFile struct {
	*fetcher.File[*registry.Stats]
	name  string      // unique, and safe to show
	asked atomic.Bool // its source has been asked once, if it may be
}

func (f *statsFile) title() string { return "rir-stats " + f.name }

// StatsSpec describes one statistics file.
func StatsSpec(location string) fetcher.Spec[*registry.Stats] {
	return fetcher.Spec[*registry.Stats]{
		Location: location, Limit: 256 << 20, Timeout: 10 * time.Minute, Parse: registry.ParseStats,
		HoldBack: func(loaded, offered *registry.Stats) error { return older(loaded.Date, offered.Date) }, Drift: statsRegression,
	}
}

func (c *Catalog) addStats(files *fetcher.Fetcher, given []string) error {
	locations, err := ExpandStats(given)
	if err != nil {
		return Locate("--rir-stats", err)
	}
	for _, location := range locations {
		name, err := statsName(location)
		if err != nil {
			return Locate("--rir-stats", err)
		}
		if slices.ContainsFunc(c.stats, func(f *statsFile) bool { return f.name == name }) {
			name = fmt.Sprintf("%s (%d)", name, len(c.stats)+1)
		}
		spec := StatsSpec(location)
		spec.OnChange = c.changed
		file, err := fetcher.Add(files, spec)
		if err != nil {
			return Locate("--rir-stats", err)
		}
		c.stats = append(c.stats, &statsFile{File: file, name: name})
	}
	return nil
}

// holdings gives each RIR what it has allocated or assigned, and what it has in
// its pools, less what another RIR has given out.
func holdings(files []*registry.Stats, iana []*registry.File) []matcher.Holding {
	var given, pools []registry.Holding
	for _, stats := range files {
		given, pools = append(given, stats.Holdings...), append(pools, stats.Pools...)
	}
	for i := range pools {
		for _, other := range given {
			if pool := &pools[i]; other.Kind == pool.Kind && other.RIR != pool.RIR {
				pool.Spans = span.Subtract(pool.Spans, other.Spans)
			}
		}
	}
	var all []matcher.Holding
	claims := slices.Concat(given, pools)
	for _, rir := range builtin.RIRs() {
		for _, holding := range claims {
			if holding.RIR == rir.Name {
				all = append(all, matcher.Holding{Kind: holding.Kind, Spans: holding.Spans, Service: rir.Service(holding.Kind, iana)})
			}
		}
	}
	return all
}

// ExpandStats returns the files and URLs that --rir-stats stands for, each once.
func ExpandStats(given []string) (locations []string, err error) {
	for _, item := range given {
		expanded := []string{item}
		if item == "all" {
			expanded = builtin.StatsURLs()
		} else if info, errStat := os.Stat(item); errStat == nil && info.IsDir() {
			if expanded, err = StatsIn(item); err != nil {
				return nil, err
			}
		}
		for _, location := range expanded {
			if !slices.Contains(locations, location) {
				locations = append(locations, location)
			}
		}
	}
	return locations, nil
}

// The RIRs publish these beside their statistics.
var besideStats = regexp.MustCompile(`(?i)^\.|^readme|\.(?:md5|sha\d+|asc|sig)$`)

// StatsIn returns the files of a directory that may be statistics. It is an error if there is none.
func StatsIn(dir string) (paths []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if info, errStat := os.Stat(path); !besideStats.MatchString(entry.Name()) && (errStat != nil || !info.IsDir()) {
			paths = append(paths, path)
		}
	}
	if err == nil && paths == nil {
		err = fmt.Errorf("the directory %s holds no statistics file, such as %s", dir, path.Base(builtin.StatsURLs()[0]))
	}
	return paths, err
}

func statsName(location string) (string, error) {
	if fetcher.IsURL(location) {
		u, err := url.Parse(location)
		if err != nil {
			return "", fmt.Errorf("a URL has the form %s", builtin.StatsURLs()[0])
		}
		return path.Base(u.EscapedPath()), nil
	}
	if _, err := os.Stat(location); err != nil && !isDangling(location) {
		return "", fmt.Errorf(`%q is no file; give a statistics file, a directory of them, a URL, or "all"`, location)
	}
	return strings.ToValidUTF8(filepath.Base(location), "?"), nil
}
