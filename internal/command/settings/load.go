package settings

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"rdap-redirector/internal/outbound/relay"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/secret"
	"rdap-redirector/internal/wiring"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
)

const envPrefix = "RDAP_REDIRECTOR_"

// Loader reads settings in two steps, so that --help works whatever is wrong
// with the environment or the configuration file.
type Loader struct {
	// Flags holds every setting. A caller may add flags of its own before it parses them.
	Flags *pflag.FlagSet

	settings *Settings
	scratch  *pflag.FlagSet // takes overruled values, which must be valid too
	mistakes problems.List
}

// NewLoader returns a Loader with every setting at its default.
func NewLoader() *Loader {
	l := &Loader{settings: &Settings{origins: map[string]string{}}}
	l.Flags, l.scratch = join(l.settings.declare()), join(Groups())
	return l
}

func join(groups []Group) *pflag.FlagSet {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	for _, group := range groups {
		flags.AddFlagSet(group.Flags)
	}
	return flags
}

// Load adds the environment and the configuration file to the parsed flags. Its
// error lists the mistakes, each with its place, one to a line.
func (l *Loader) Load(environ []string) (*Settings, error) {
	s := l.settings
	l.Flags.Visit(func(flag *pflag.Flag) { s.origins[flag.Name] = "--" + flag.Name })
	l.readEnvironment(environ)
	if s.Config = wiring.ExpandHome(s.Config); s.Config != "" {
		l.readConfig(s.Config)
	}
	if s.Recommended {
		l.recommend()
	}
	s.TLSCert, s.TLSKey = wiring.ExpandHome(s.TLSCert), wiring.ExpandHome(s.TLSKey)
	s.Complete()
	l.checkTogether()
	return s, errors.Join(l.mistakes.Errors()...)
}

// recommend comes last, so that a setting given in any way beats it.
func (l *Loader) recommend() {
	s := l.settings
	for _, recommendation := range wiring.Recommendations() {
		name, _, _ := strings.Cut(strings.TrimPrefix(recommendation.Flag, "--"), "=")
		if !s.Given(name) {
			recommendation.Apply(&s.Options)
			s.TurnedOn = append(s.TurnedOn, recommendation.Flag)
		}
	}
}

// Given reports whether the operator set a setting in any way.
func (s *Settings) Given(name string) bool { return s.origins[name] != "" }

func (l *Loader) fail(origin, cause string) {
	l.mistakes.Add(func() string { return secret.Hide(origin + ": " + cause) })
}

// apply sets a setting, unless something stronger has.
func (l *Loader) apply(name, origin string, texts []string) {
	flags := l.scratch
	if !l.settings.Given(name) {
		flags = l.Flags
		l.settings.origins[name] = origin
	}
	whole := strings.Join(texts, ",")
	if secret.IsPEM(whole) && name != "tls-cert" && name != "tls-key" { // checkTogether refuses those two
		l.fail(origin, keyGiven)
		return
	}
	if secret.HasCommaInPassword(whole) && !slices.ContainsFunc(texts, secret.HasCommaInPassword) { // a variable's list has been parted already
		l.fail(origin, errPartedPassword.Error())
		return
	}
	for _, text := range texts {
		if err := flags.Lookup(name).Value.Set(text); err != nil {
			l.fail(origin, fmt.Sprintf("%q: %v", text, err))
		}
	}
}

const keyGiven = "it holds a key or a certificate itself, which is not shown here; put that in a file, and give the file's name in --tls-key or --tls-cert"

// RefuseKeys is for the arguments, before they are parsed. An error of the parser would repeat the key.
func RefuseKeys(args []string) error {
	for i, arg := range args {
		name, value, joined := strings.Cut(arg, "=")
		if !joined || !strings.HasPrefix(arg, "--") || secret.IsPEM(name) {
			name, value = "an argument", arg
			if i > 0 && strings.HasPrefix(args[i-1], "--") {
				name = args[i-1]
			}
		}
		if secret.IsPEM(value) {
			return errors.New(name + ": " + keyGiven)
		}
	}
	return nil
}

// Kubernetes sets these for a Service named rdap-redirector, or rdap-redirector-something.
var serviceLink = regexp.MustCompile(`_(PORT|SERVICE_HOST)(_|$)`)

func (l *Loader) readEnvironment(environ []string) {
	for _, pair := range environ {
		variable, text, _ := strings.Cut(pair, "=")
		rest, ours := strings.CutPrefix(variable, envPrefix)
		flag := l.scratch.Lookup(strings.ToLower(strings.ReplaceAll(rest, "_", "-")))
		if !ours || flag == nil {
			if ours && !serviceLink.MatchString(variable) {
				l.settings.Ignored = append(l.settings.Ignored, variable)
			}
			continue
		}
		switch v, typed := flag.Value.(*value); {
		case typed && v.list && !v.whole:
			l.apply(flag.Name, variable, strings.Split(text, ","))
		case typed && text == "" && !v.clearable: // as from ${UNSET} in a compose file
		default:
			l.apply(flag.Name, variable, []string{text})
		}
	}
}

// IsList reports whether a setting is repeatable.
func IsList(flag *pflag.Flag) bool {
	v, typed := flag.Value.(*value)
	return typed && v.list
}

// checkTogether applies the rules that span settings, and those of the redirector.
func (l *Loader) checkTogether() {
	s := l.settings
	needs := func(given bool, name string, present bool, other string) {
		if given && !present {
			l.fail(s.origin(name), "it needs "+other)
		}
	}
	hasCert, hasKey := s.TLSCert != "", s.TLSKey != ""
	for name, path := range map[string]*string{"tls-cert": &s.TLSCert, "tls-key": &s.TLSKey} {
		if _, err := os.Lstat(*path); err != nil && secret.MayBeKey(*path) {
			l.fail(s.origin(name), keyGiven)
			*path = ""
		}
	}
	needs(hasCert, "tls-cert", hasKey, "--tls-key")
	needs(hasKey, "tls-key", hasCert, "--tls-cert")
	needs(s.TLSListen != "", "tls-listen", hasCert, "--tls-cert and --tls-key")
	needs(s.Listen == "", "listen", hasCert, "--tls-cert and --tls-key when it is turned off")
	needs(s.Catalog.Source == "", "source", false, "a base URL or a directory")
	if s.TLSCert != "" {
		s.TLSListen = cmp.Or(s.TLSListen, defaultTLSListen)
	}

	// One limit, given alone, moves the other's default out of its way.
	switch limits := &s.Fetcher; {
	case limits.MinRefresh <= limits.MaxRefresh:
	case !s.Given("min-refresh"):
		limits.MinRefresh = limits.MaxRefresh
	case !s.Given("max-refresh"):
		limits.MaxRefresh = limits.MinRefresh
	default:
		l.fail(s.origin("min-refresh"), fmt.Sprintf("%v is more than max-refresh, %v", limits.MinRefresh, limits.MaxRefresh))
	}

	options := s.Redirector
	options.Table = func() *matcher.Table { return nil }
	if s.Relaying {
		options.Relay = new(relay.Relay).Serve // never called; it makes its path taken
	}
	if _, err := redirector.New(options); err != nil {
		joined, _ := err.(interface{ Unwrap() []error }) // New documents that it joins
		for _, mistake := range joined.Unwrap() {
			if option, ok := errors.AsType[*redirector.OptionError](mistake); ok {
				l.fail(s.origin(option.Place), option.Cause)
			}
		}
	}
}

// origin says where a place was set. One that was left out is shown at its parent.
func (s *Settings) origin(place string) string {
	for parent := place; parent != ""; parent = parent[:max(strings.LastIndexAny(parent, ".["), 0)] {
		if origin := s.origins[parent]; origin != "" {
			return origin + place[len(parent):]
		}
	}
	return "--" + place
}
