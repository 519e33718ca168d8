package resolver

import (
	"errors"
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
	text := strings.Join(e.Description, " ")
	if !errors.Is(kind, ErrInvalid) { // whose description may quote the caller's text
		text = flagsInAdvice.Replace(text)
	}
	return reworded{text, kind}
}

// The binary's messages name flags, where a program has options.
var (
	flagsInAdvice = strings.NewReplacer("--offline forbids", "Options.Offline forbids", "with --unlisted-tlds", "with Options.Recommended")

	flagsAtStart = map[string]string{
		"--source": "Options.Source", "--override": "Options.Override", "--supplement": "Options.Supplement",
		"--rir-stats": "Options.RIRStats", "base-path": "Options.BasePath",
	}
)

// inFields rewords an error of Open's. A line has a flag only as its first or its last word. What lies between may be the caller's own path.
func inFields(err error) error {
	lines := strings.Split(err.Error(), "\n")
	for i, line := range lines {
		if flag, rest, _ := strings.Cut(line, ": "); flagsAtStart[flag] != "" {
			line = flagsAtStart[flag] + ": " + rest
		}
		if rest, found := strings.CutSuffix(line, "use https, or --allow-http-source"); found {
			line = rest + "use https, or Options.AllowHTTPSource"
		}
		lines[i] = line
	}
	return reworded{strings.Join(lines, "\n"), err}
}
