package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/wiring"
	"rdap-redirector/registry"
)

const fetchDetails = `
DIR can then serve as the --source on a machine with no network. Nothing is
written unless every file is good, and none is older or much smaller than the
one that is in DIR already. If the source answers 429, fetch waits and tries
again. With --offline, the files come from the cache. With --merged, they also
hold the entries of every other layer that is set, such as an --override.
`

func (in *invocation) fetch(ctx context.Context) int {
	if len(in.operands) != 1 || in.operands[0] == "" {
		return in.misuse(errors.New("fetch takes one directory"))
	}
	dir, source := wiring.ExpandHome(in.operands[0]), in.settings.Catalog.Source
	if _, err := catalog.Inspect(source); err != nil {
		return in.fail(exitUsage, catalog.Locate("--source", err))
	}
	options := in.wiringOptions().Fetcher // it has no logger, as failures are reported below
	if !options.Offline {
		options.CacheDir = ""
	}
	get := in.fetchIANA
	if in.merged {
		get = in.fetchMerged
		for _, input := range []string{source, in.settings.Catalog.Override, in.settings.Catalog.Supplement} {
			if sameDirectory(dir, input) {
				return in.fail(exitUsage, fmt.Errorf("%s is an input of the merged files, which would replace it; give another directory", dir))
			}
		}
	}
	documents, status, err := get(ctx, fetcher.New(options))
	for _, document := range documents {
		if worse := noWorse(document, filepath.Join(dir, document.Kind.FileName())); worse != nil {
			status, err = exitFailure, errors.Join(err, catalog.Locate(document.Kind.FileName(), worse))
		}
	}
	if err != nil {
		return in.fail(status, errors.Join(err, errors.New("nothing was written")))
	}
	if err := in.write(dir, documents); err != nil {
		return in.fail(exitFailure, err)
	}
	if left := layersBeyondIANA(in.settings.Catalog); !in.merged && left != nil {
		in.say("only IANA's files were written, and no " + strings.Join(left, " or ") + "; add --merged to write every layer into the files")
	}
	return exitOK
}

func layersBeyondIANA(options catalog.Options) (layers []string) {
	for _, layer := range []struct {
		name  string
		isSet bool
	}{
		{"RIR statistics", len(options.RIRStats) > 0}, {"unlisted zones", options.UnlistedTLDs},
		{"override", options.Override != ""}, {"supplement", options.Supplement != ""},
	} {
		if layer.isSet {
			layers = append(layers, layer.name)
		}
	}
	return layers
}

func sameDirectory(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

// fetchIANA returns the source's files, or an exit status and its cause.
func (in *invocation) fetchIANA(ctx context.Context, files *fetcher.Fetcher) (documents []*catalog.Document, status int, err error) {
	for _, kind := range registry.Kinds() {
		spec := catalog.Spec(in.settings.Catalog.Source, kind, false)
		bar := newProgress(in.Stderr, in.StderrIsTerminal, fmt.Sprintf("[%d/%d] %s", kind+1, len(registry.Kinds()), kind.FileName()))
		parse := spec.Parse
		spec.Parse = func(r io.Reader) (*catalog.Document, error) { return parse(io.TeeReader(r, bar)) }
		file, err := fetcher.Add(files, spec)
		if err == nil {
			file.Load()
			catalog.RefreshWithRetries(ctx, file)
		}
		bar.clear()
		if err != nil {
			return nil, exitUsage, catalog.Locate("--source", err)
		}
		document, loaded := file.Current()
		switch status := file.Status(); {
		case status.Absent:
		case status.LastError != nil, !loaded:
			return nil, exitFailure, catalog.Locate(kind.FileName(), cmp.Or(status.LastError, errors.New(catalog.NotCached)))
		default:
			documents = append(documents, document)
		}
	}
	return documents, exitOK, nil
}

// fetchMerged is fetchIANA with every layer.
func (in *invocation) fetchMerged(ctx context.Context, files *fetcher.Fetcher) (documents []*catalog.Document, status int, err error) {
	bar := newProgress(in.Stderr, in.StderrIsTerminal, "loading every layer")
	defer bar.clear()
	layers, err := catalog.OpenComplete(ctx, files, in.settings.Catalog, in.log)
	if err != nil {
		return nil, exitUsage, err
	}
	if err := layers.Failures(); err != nil {
		return nil, exitFailure, err
	}
	for _, kind := range registry.Kinds() {
		if document, _ := layers.Merged(kind); document != nil {
			file, err := registry.Parse(kind, document.Raw)
			if err != nil { // an override has left no server at all
				return nil, exitFailure, catalog.Locate(kind.FileName(), err)
			}
			documents = append(documents, &catalog.Document{File: file, Raw: document.Raw})
		}
	}
	return documents, exitOK, nil
}

// noWorse returns nil if a document may replace the file at path.
func noWorse(document *catalog.Document, path string) error {
	data, _ := os.ReadFile(path)
	if existing, err := registry.Parse(document.Kind, data); err == nil {
		if err := catalog.Worse(&catalog.Document{File: existing, Raw: data}, document); err != nil {
			return fmt.Errorf("%s; remove %s to accept it", problems.InFull(err), path)
		}
	}
	return nil
}

// write stages every file before it replaces any.
func (in *invocation) write(dir string, documents []*catalog.Document) error {
	var staged []*atomicfile.File
	for _, document := range documents {
		file := atomicfile.Create(filepath.Join(dir, document.Kind.FileName()))
		defer file.Discard()
		_, _ = file.Write(document.Raw)
		if file.Err() != nil {
			return file.Err()
		}
		staged = append(staged, file)
	}
	for i, document := range documents {
		if err := staged[i].Commit(); err != nil {
			return err
		}
		fmt.Fprintf(in.Stdout, "%-17s %13s, published %s\n",
			document.Kind.FileName(), problems.Count(len(document.Entries), "entry", "entries"), document.Publication.Format(time.DateOnly))
	}
	return nil
}
