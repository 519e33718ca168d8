package registry

import (
	"errors"
	"fmt"
	"time"
)

// File is one bootstrap registry.
type File struct {
	Kind        Kind
	Publication time.Time  // zero if the file gives none
	Entries     []Entry    // each resource once, in the file's order
	Serverless  []Resource // what a local file lists with no base URL: no server is known for it
	Warnings    []error    // what was skipped or is doubtful, and why; past 100, a last one counts the rest
}

// Entry says which service holds a resource.
type Entry struct {
	Resource Resource
	Service  *Service
}

// Parse reads a file that IANA published. One bad entry must not cost the rest,
// so it is skipped with a warning. A file with no usable entry is an error.
func Parse(kind Kind, data []byte) (*File, error) {
	p, err := parse(kind, data, false)
	if err != nil {
		return nil, err
	}
	p.file.Warnings = p.mistakes.Errors()
	switch {
	case len(p.file.Entries) > 0:
		return p.file, nil
	case len(p.file.Warnings) > 0:
		return nil, fmt.Errorf("no usable entry; is this really %s?\n%w", kind.FileName(), errors.Join(p.file.Warnings...))
	default:
		return nil, errors.New(`no usable entry: "services" lists nothing`)
	}
}

// ParseLocal reads a file that an operator wrote, in IANA's form or as a flat map
// from entry to base URL. It may be empty of entries and needs no version or
// publication, but nothing in it is skipped: the error lists the mistakes, one to
// a line. What is valid but probably not meant is a warning.
//
// An entry may have no base URL, and the tag "" stands for every handle that no
// other tag matches.
func ParseLocal(kind Kind, data []byte) (*File, error) {
	p, err := parse(kind, data, true)
	if err == nil {
		err = errors.Join(p.mistakes.Errors()...)
	}
	if err != nil {
		return nil, err
	}
	p.file.Warnings = p.doubts.Errors()
	return p.file, nil
}
