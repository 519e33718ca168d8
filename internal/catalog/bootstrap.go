package catalog

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// Document is a bootstrap file, both parsed and as it was served.
type Document struct {
	*registry.File
	Raw    []byte
	Digest string // of Raw
}

func newDocument(file *registry.File, raw []byte) *Document {
	return &Document{File: file, Raw: raw, Digest: fmt.Sprintf("%.16x", sha256.Sum256(raw))}
}

// Size counts the entries, with those that have no server.
func (d *Document) Size() int { return len(d.Entries) + len(d.Serverless) }

// bootstrapFile is one file of IANA's source, the override or the supplement.
type bootstrapFile struct {
	*fetcher.File[*Document]
	layer    matcher.Source
	kind     registry.Kind
	location string
	timedOut bool        // Open gave up waiting for it
	asked    atomic.Bool // its source has been asked once, if it may be
}

func (f *bootstrapFile) title() string { return f.layer.String() + " " + f.kind.FileName() }

// mistake returns what is wrong with a file that the operator wrote. A URL that
// is merely down is none, nor is a link that leads nowhere: they are retried.
func (f *bootstrapFile) mistake() error {
	status := f.Status()
	if f.layer == matcher.IANA || errors.Is(status.LastError, fs.ErrNotExist) || status.URL != "" && !errors.Is(status.LastError, fetcher.ErrInvalid) {
		return nil
	}
	return Locate(cmp.Or(status.URL, f.location), status.LastError)
}

// Spec describes one file of a source. The files of a local layer are all
// optional, must be free of mistakes, and may shrink at will.
func Spec(source string, kind registry.Kind, local bool) fetcher.Spec[*Document] {
	spec := fetcher.Spec[*Document]{Location: locate(source, kind), Optional: local || kind == registry.ObjectTags, MayGoBack: local}
	parse := registry.ParseLocal
	if !local {
		parse = registry.Parse
		spec.HoldBack, spec.Drift = olderBasis, Worse
	}
	spec.Parse = func(r io.Reader) (*Document, error) {
		raw, err := io.ReadAll(r)
		if err != nil {
			return nil, err
		}
		file, err := parse(kind, raw)
		if err == nil && fetcher.IsURL(source) && len(file.Entries)+len(file.Serverless) == 0 && !namesServices(raw) {
			err = errors.New(`line 1: it has no entry, as a broken server's answer has none; to empty a file at a URL, write {"services": []}`)
		}
		return newDocument(file, raw), err
	}
	return spec
}

func namesServices(raw []byte) bool {
	text, _ := textfile.Decode(raw) // it has been parsed
	return bytes.Contains(bytes.ToLower(text), []byte("services"))
}

func locate(source string, kind registry.Kind) string {
	if !fetcher.IsURL(source) {
		return filepath.Join(source, kind.FileName())
	}
	if u, err := url.Parse(source); err == nil {
		return u.JoinPath(kind.FileName()).String()
	}
	return source // the fetcher says what is wrong with it
}

func (c *Catalog) addSource(files *fetcher.Fetcher, layer matcher.Source, setting, source string) error {
	if source == "" && layer != matcher.IANA {
		return nil
	}
	strays, err := Inspect(source)
	if err != nil && !isDangling(source) {
		return Locate(setting, err)
	}
	if len(strays) > 0 {
		c.log.Warn("file not read: a source holds only "+fileNames(), "file", problems.Summary(strings.Join(strays, "\n")))
	}
	for _, kind := range registry.Kinds() {
		spec := Spec(source, kind, layer != matcher.IANA)
		spec.OnChange = c.changed
		if layer != matcher.IANA {
			spec.Group = setting
		}
		file, err := fetcher.Add(files, spec)
		if err != nil {
			return Locate(setting, err)
		}
		c.bootstrap = append(c.bootstrap, &bootstrapFile{File: file, layer: layer, kind: kind, location: spec.Location})
	}
	return nil
}

// Inspect checks that a source can hold files, and lists JSON files in it that
// will not be read. One that was plainly meant to be, such as DNS.json or
// dns.json.txt, is an error.
func Inspect(source string) (strays []string, err error) {
	if fetcher.IsURL(source) {
		if u, err := url.Parse(source); err == nil && strings.HasSuffix(u.Path, ".json") {
			return nil, errors.New("give the URL of the directory, without the file's name")
		}
		return nil, nil
	}
	entries, err := os.ReadDir(source)
	if err != nil {
		return nil, fmt.Errorf("%w; a source is a base URL, or a directory that holds %s", err, fileNames())
	}
	for _, entry := range entries {
		name := strings.ToLower(entry.Name())
		if strings.HasPrefix(name, ".") || !strings.Contains(name, ".json") {
			continue
		}
		path := filepath.Join(source, entry.Name())
		stem, rest, _ := strings.Cut(name, ".")
		meant := strings.TrimSpace(stem) + ".json"
		_, missing := os.Lstat(filepath.Join(source, meant))
		known := slices.ContainsFunc(registry.Kinds(), func(k registry.Kind) bool { return k.FileName() == meant })
		switch {
		case known && missing != nil && slices.Contains([]string{"json", "json.txt", "json.json"}, rest):
			err = errors.Join(err, fmt.Errorf("%s is not read under that name; rename it to %s", path, meant))
		case !known:
			strays = append(strays, path)
		}
	}
	return strays, err
}

func isDangling(path string) bool {
	_, errLink := os.Lstat(filepath.Clean(path))
	_, errTarget := os.Stat(path)
	return errLink == nil && errors.Is(errTarget, fs.ErrNotExist)
}

func fileNames() string {
	var names []string
	for _, kind := range registry.Kinds() {
		names = append(names, kind.FileName())
	}
	return strings.Join(names, ", ")
}

// errorLines splits joined errors, and drops the fetcher's marker.
func errorLines(err error) []string {
	if err == nil {
		return nil
	}
	return strings.Split(strings.TrimPrefix(err.Error(), fetcher.ErrInvalid.Error()+": "), "\n")
}

// IANA returns one of IANA's files, or nil if it is not loaded.
func (c *Catalog) IANA(kind registry.Kind) (*Document, fetcher.Status) {
	file := c.bootstrap[kind]
	return c.current.Load().documents[file], file.Status()
}
