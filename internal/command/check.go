package command

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/secret"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/internal/wiring"
	"rdap-redirector/registry"
)

const checkDetails = `
PATH is a directory of bootstrap files, one such file (such as dns.json), a file
or directory of RIR statistics, or a config file. For a config file, the local
files that it names are checked too. Nothing is downloaded.

A directory that looks like a copy of IANA's is checked as a --source, and any
other as an override or supplement. To choose for yourself, write --source DIR,
--override DIR or --supplement DIR in place of PATH.

A note is for what is valid, but may not be meant. It is no problem.
Exit status: 0 if all is well, 1 for problems, 2 for a bad command line.
`

func (in *invocation) check(context.Context) int {
	c := checker{in: in}
	switch given, err := in.loader.Load(in.Environ); {
	case len(in.operands) == 0 || in.loader.Flags.NFlag() > 0:
		c.settings(given, err)
	case err != nil:
		return in.fail(exitUsage, err)
	}
	for _, path := range in.operands {
		c.path(wiring.ExpandHome(path))
	}
	switch {
	case c.problems > 0:
		fmt.Fprintf(in.Stdout, "problems: %d\n", c.problems)
		return exitFailure
	case c.passed == 0:
		return in.misuse(errors.New("check needs a directory or a config file"))
	}
	return exitOK
}

type checker struct {
	in               *invocation
	problems, passed int
}

// report prints each line of err, or else that what was checked is well.
func (c *checker) report(err error, place, summary string) {
	if err == nil {
		c.passed++
		fmt.Fprintf(c.in.Stdout, "%s: ok, %s\n", textfile.Printable(secret.Hide(place)), summary)
		return
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		c.problems++
		fmt.Fprintln(c.in.Stdout, textfile.Printable(problems.Clip(secret.Hide(line))))
	}
}

func (c *checker) path(path string) {
	info, err := os.Stat(path)
	kind := slices.IndexFunc(registry.Kinds(), func(k registry.Kind) bool { return k.FileName() == filepath.Base(path) })
	switch {
	case err != nil:
		c.report(err, path, "")
	case info.IsDir():
		c.anyDirectory(path)
	case kind >= 0:
		c.file(path, registry.Kind(kind), true)
	case !info.Mode().IsRegular(): // a pipe can be read only once, so a look at its content would empty it
		c.settings(loadConfig(path))
	default:
		c.byContent(path)
	}
}

func (c *checker) settings(s *settings.Settings, err error) {
	if err != nil || s.Config != "" {
		c.report(err, s.Config, fmt.Sprintf("notices: %d, extensions: %d", len(s.Redirector.Notices), len(s.Redirector.Extensions)))
	}
	if s.TLSCert != "" && s.TLSKey != "" {
		_, err := loadCertificates(s)
		c.report(err, s.TLSCert, "a certificate and its key")
	}
	for i, source := range []string{s.Catalog.Source, s.Catalog.Override, s.Catalog.Supplement} {
		switch {
		case source == "":
		case fetcher.IsURL(source):
			if _, err := catalog.Inspect(source); err != nil {
				c.report(catalog.Locate([]string{"--source", "--override", "--supplement"}[i], err), "", "")
			}
			c.url(source, s.Fetcher)
		default:
			c.directory(source, i > 0)
		}
	}
	locations, err := catalog.ExpandStats(s.Catalog.RIRStats)
	if err != nil {
		c.report(catalog.Locate("--rir-stats", err), "", "")
	}
	for _, location := range locations {
		if fetcher.IsURL(location) {
			c.url(location, s.Fetcher)
		} else {
			c.stats(location)
		}
	}
}

// url checks only that a URL would be accepted.
func (c *checker) url(location string, options fetcher.Options) {
	if _, err := fetcher.Add(fetcher.New(options), fetcher.Spec[struct{}]{Location: location}); err != nil {
		c.report(err, "", "")
	}
}

func (c *checker) directory(dir string, local bool) {
	before := c.problems + c.passed
	strays, err := catalog.Inspect(dir)
	for _, stray := range strays {
		err = errors.Join(err, fmt.Errorf("%s: no file of this name is read; rename or remove it", stray))
	}
	if err != nil {
		c.report(err, dir, "")
	}
	if _, err := os.ReadDir(dir); err != nil {
		return
	}
	for _, kind := range registry.Kinds() {
		path := filepath.Join(dir, kind.FileName())
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			c.file(path, kind, local)
		} else if !local && kind != registry.ObjectTags {
			c.report(fmt.Errorf("%s: the file is missing, and a --source needs it", path), path, "")
		}
	}
	if c.problems+c.passed == before {
		c.report(nil, dir, catalog.EmptyLayer)
	}
}

// read loads a file as serve does, with the same limits.
func read[T any](spec fetcher.Spec[T], path string) (T, error) {
	spec.Location, spec.Optional = path, false
	file, err := fetcher.Add(fetcher.New(fetcher.Options{Offline: true}), spec)
	if err != nil {
		return *new(T), err
	}
	file.Load()
	value, _ := file.Current()
	return value, catalog.Locate(path, file.Status().LastError)
}

func (c *checker) file(path string, kind registry.Kind, local bool) {
	document, err := read(catalog.Spec("", kind, local), path)
	if err != nil {
		c.report(err, path, "")
		return
	}
	role := "--source"
	if local {
		role = "--override or --supplement"
	}
	c.report(catalog.Locate(path, errors.Join(document.Warnings...)), path, problems.Count(document.Size(), "entry", "entries")+" for "+role)
	if local {
		for _, note := range notesOn(document.File) {
			fmt.Fprintf(c.in.Stdout, "%s: note: %s\n", textfile.Printable(path), note)
		}
	}
}

func (c *checker) stats(path string) {
	stats, err := read(catalog.StatsSpec(path), path)
	if err != nil {
		c.report(err, path, "")
		return
	}
	c.report(catalog.Locate(path, errors.Join(stats.Warnings...)), path, problems.Count(stats.Records, "record", "records"))
}
