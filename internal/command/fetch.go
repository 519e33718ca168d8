package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/settings"
	"rdap-redirector/registry"
)

const fetchDetails = `
DIR can then be a --source, at an air-gapped site or in an image. Nothing is
written unless every file is good, and none is older or much smaller than the
one in DIR. A 429 is retried. With --offline the files come from the cache.
`

func (in *invocation) fetch(ctx context.Context) int {
	if len(in.operands) != 1 || in.operands[0] == "" {
		return in.misuse(errors.New("fetch takes one directory"))
	}
	dir, source := settings.ExpandHome(in.operands[0]), in.settings.Catalog.Source
	if _, err := catalog.Inspect(source); err != nil {
		return in.fail(exitUsage, catalog.Locate("--source", err))
	}
	options := in.fetcherOptions()
	options.Logger = nil // failures are reported below
	if !options.Offline {
		options.CacheDir = ""
	}
	files := fetcher.New(options)

	var documents []*catalog.Document
	for _, kind := range registry.Kinds() {
		spec := catalog.Spec(source, kind, false)
		bar := newProgress(in.Stderr, in.StderrIsTerminal, fmt.Sprintf("[%d/%d] %s", kind+1, len(registry.Kinds()), kind.FileName()))
		parse := spec.Parse
		spec.Parse = func(r io.Reader) (*catalog.Document, error) { return parse(io.TeeReader(r, bar)) }
		file, err := fetcher.Add(files, spec)
		if err == nil {
			file.Load()
			catalog.Insist(ctx, file)
		}
		bar.clear()
		if err != nil {
			return in.fail(exitUsage, catalog.Locate("--source", err))
		}
		document, err := fetched(file, filepath.Join(dir, kind.FileName()))
		if err != nil {
			return in.fail(exitFailure, errors.Join(catalog.Locate(kind.FileName(), err), errors.New("nothing was written")))
		}
		if document != nil {
			documents = append(documents, document)
		}
	}
	if err := in.write(dir, documents); err != nil {
		return in.fail(exitFailure, err)
	}
	return exitOK
}

// fetched returns a file that may replace the one at path, or nil if the source may and does lack it.
func fetched(file *fetcher.File[*catalog.Document], path string) (*catalog.Document, error) {
	document, loaded := file.Current()
	switch status := file.Status(); {
	case status.Absent:
		return nil, nil
	case status.LastError != nil:
		return nil, status.LastError
	case !loaded:
		return nil, errors.New("it is not in the cache, and --offline forbids a download")
	}
	data, _ := os.ReadFile(path)
	if existing, err := registry.Parse(document.Kind, data); err == nil {
		if err := catalog.Regression(existing, document.File); err != nil {
			return nil, fmt.Errorf("%w; remove %s to accept it", err, path)
		}
	}
	return document, nil
}

// write stages every file before it replaces any.
func (in *invocation) write(dir string, documents []*catalog.Document) error {
	var staged []*atomicfile.File
	for _, document := range documents {
		file := atomicfile.Create(filepath.Join(dir, document.Kind.FileName()))
		defer file.Discard()
		if _, _ = file.Write(document.Raw); file.Err() != nil {
			return file.Err()
		}
		staged = append(staged, file)
	}
	for i, document := range documents {
		if err := staged[i].Commit(); err != nil {
			return err
		}
		fmt.Fprintf(in.Stdout, "%-17s %5d entries, published %s\n",
			document.Kind.FileName(), len(document.Entries), document.Publication.Format(time.DateOnly))
	}
	return nil
}
