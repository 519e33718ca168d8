package resolver

import (
	"errors"
	"regexp"
	"strings"

	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/redirector"
)

// The errors of Resolve match one of these under errors.Is. None of them means that a name is free.
var (
	// ErrNoServer is for a valid query for which no RDAP server is known, or that is private or reserved.
	ErrNoServer = errors.New("no RDAP server is known")
	// ErrNotLoaded is for a query that needs data which has not loaded. A later call may succeed.
	ErrNotLoaded = errors.New("the bootstrap data is not loaded")
	// ErrInvalid is for a text that holds no query.
	ErrInvalid = errors.New("the text is no valid query")
)

// reworded is an error with other words.
type reworded struct {
	text string
	err  error
}

func (e reworded) Error() string { return e.text }
func (e reworded) Unwrap() error { return e.err }

func errorOf(e redirector.Explanation) error {
	kind := ErrNoServer
	switch e.Reason {
	case refusal.DataNotLoaded.String():
		kind = ErrNotLoaded
	case refusal.MalformedQuery.String(), refusal.TooLong.String(), "": // the last is for /help
		kind = ErrInvalid
	}
	return inFields(reworded{strings.Join(e.Description, " "), kind})
}

// fields are those that stand for the flags which the binary's messages name.
var fields = map[string]string{
	"--source": "Options.Source", "--override": "Options.Override", "--supplement": "Options.Supplement", "--rir-stats": "Options.RIRStats",
	"--offline": "Options.Offline", "--allow-http-source": "Options.AllowHTTPSource", "--unlisted-tlds": "Options.Recommended", "base-path": "Options.BasePath",
}

var flagForm = regexp.MustCompile(`^base-path|(?m:^| )--[a-z-]+`)

func inFields(err error) error {
	return reworded{flagForm.ReplaceAllStringFunc(err.Error(), func(match string) string {
		if flag := strings.TrimSpace(match); fields[flag] != "" {
			return strings.TrimSuffix(match, flag) + fields[flag]
		}
		return match
	}), err}
}
