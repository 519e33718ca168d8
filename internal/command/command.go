// Package command is the command line: it picks a command, loads the settings
// and wires the packages together.
package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"rdap-redirector/internal/command/logging"
	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/secret"
	"rdap-redirector/internal/server"
	"rdap-redirector/internal/textfile"
)

// Process is what a command sees of the world.
type Process struct {
	Args           []string // without the program's name
	Environ        []string
	Stdin          io.Reader
	Stdout, Stderr io.Writer

	StdinIsTerminal, StdoutIsTerminal, StderrIsTerminal bool
}

// Exit statuses.
const (
	exitOK        = 0
	exitFailure   = 1 // lookup, get: no server is known, or no answer came; check: problems were found
	exitUsage     = 2 // a bad argument or setting
	exitNotLoaded = 3 // lookup, get: the data needed is not loaded
	exitNoOutput  = 4 // lookup, get: the output could not be written
)

// invocation is one run of a command.
type invocation struct {
	Process
	name         string // of the command
	operands     []string
	loader       *settings.Loader
	settings     *settings.Settings // nil for a command that loads none
	log          *slog.Logger
	queue        *logging.Queue       // behind Stderr, while serving
	certificates *server.Certificates // while serving HTTPS

	json, csv, append, ready, merged, registrar bool
	column, fields, input, output, resume       string
	maxPause                                    time.Duration
}

type command struct {
	name, operands, summary string
	details                 string
	uses                    string // the settings that affect it, for --help; serve has them all
	ownFlags                []string
	ownSettings             bool // it loads the settings itself, if at all
	run                     func(*invocation, context.Context) int
}

// Settings that several commands use.
const (
	forLoading  = "source cache-dir offline allow-http-source override supplement unlisted-tlds public-url recommended config log-level log-format "
	forDeciding = forLoading + "min-refresh max-refresh no-starter rir-stats base-path tld-server registered-domain forward-param "
)

func commands() []command {
	return []command{
		{
			name: "serve", summary: "answer RDAP queries with redirects (the default)", run: (*invocation).serve,
		},
		{
			name: "lookup", operands: "[TEXT...]", summary: "say where queries would be redirected, and why", run: (*invocation).lookup,
			details: lookupDetails, ownFlags: []string{"input", "column", "json"}, uses: forDeciding + "redirect-status miss-status",
		},
		{
			name: "get", operands: "[TEXT...]", summary: "fetch the records for queries, or for a whole list", run: (*invocation).get,
			details: getDetails, ownFlags: []string{"input", "column", "output", "append", "csv", "json", "fields", "registrar", "resume", "max-pause"},
			uses: forDeciding + "relay-allow relay-rate",
		},
		{
			name: "fetch", operands: "DIR", summary: "download the bootstrap files into a directory", run: (*invocation).fetch,
			details: fetchDetails, ownFlags: []string{"merged"}, uses: forLoading + "rir-stats",
		},
		{
			name: "check", operands: "[PATH...]", summary: "list every problem in bootstrap and config files", run: (*invocation).check,
			details: checkDetails, ownSettings: true,
		},
		{
			name: "probe", operands: "[NAME...]", summary: "test whether servers tell registered names from free ones", run: (*invocation).probe,
			details: probeDetails, ownFlags: []string{"json"}, uses: forLoading + "min-refresh max-refresh no-starter relay-rate",
		},
		{
			name: "healthcheck", summary: "exit with 0 if the service at --listen is up", run: (*invocation).healthcheck,
			ownFlags: []string{"ready"}, uses: "listen tls-listen tls-cert config",
		},
		{name: "version", summary: "print the version", run: (*invocation).version, ownSettings: true},
	}
}

// Run runs the command that the arguments name, and returns its exit status.
func Run(ctx context.Context, process Process) int {
	in := &invocation{Process: process, loader: settings.NewLoader()}
	flags := in.loader.Flags
	flags.BoolVar(&in.json, "json", false, "print one JSON object for each query, on one line")
	flags.StringVar(&in.column, "column", "", "take each query from the column with this `NAME|NUMBER`, or from this member of JSON lines")
	flags.BoolVar(&in.csv, "csv", false, "print a header, and one row of CSV for each query")
	flags.StringVar(&in.fields, "fields", "", "pick these `FIELDS`, such as query,name,expires, or all; without --json or --append it prints CSV")
	flags.StringVar(&in.input, "input", "", "read the list from `FILE`, in place of standard input")
	flags.StringVar(&in.output, "output", "", "write to `FILE`, in place of standard output; a run that is interrupted, or gets no answer, leaves an earlier one as it was")
	flags.BoolVar(&in.append, "append", false, "write the list again for a spreadsheet, with the facts beside each row")
	flags.BoolVar(&in.registrar, "registrar", false, "also fetch each domain's record at its registrar, for its expiry and the facts that the registry's lacks")
	flags.StringVar(&in.resume, "resume", "", "keep each answer in `DIR`, and ask only for those that are not yet there")
	flags.Var(settings.Duration(&in.maxPause, "5m"), "max-pause", "wait out a registry's pause if it is no longer than this")
	flags.BoolVar(&in.ready, "ready", false, "ask /readyz in place of /healthz")
	flags.BoolVar(&in.merged, "merged", false, "write the files with every layer in force")
	help, version := flags.BoolP("help", "h", false, ""), flags.Bool("version", false, "")
	if err := settings.RefuseKeys(process.Args); err != nil {
		return in.fail(exitUsage, err)
	}
	if err := flags.Parse(process.Args); err != nil {
		return in.misuse(err)
	}
	if err := in.checkSwitches(flags); err != nil {
		return in.misuse(err)
	}
	in.operands = flags.Args()
	if len(in.operands) > 0 && in.operands[0] == "help" {
		*help, in.operands = true, in.operands[1:]
	}
	if *version {
		return in.version(ctx)
	}
	cmd, err := in.pickCommand(flags)
	in.name = cmd.name
	switch {
	case err != nil:
		return in.misuse(err)
	case *help:
		writeHelp(in.Stdout, cmd, flags)
		return exitOK
	case cmd.ownSettings:
		return cmd.run(in, ctx)
	}
	if in.settings, err = in.loader.Load(in.Environ); err != nil {
		return in.fail(exitUsage, err)
	}
	// Commands other than serve log only warnings, unless they are told otherwise.
	level := in.settings.LogLevel
	if cmd.name != "serve" && !in.settings.Given("log-level") {
		level = slog.LevelWarn
	}
	if cmd.name == "serve" {
		signal.Ignore(syscall.SIGPIPE) // a closed log pipe must not end the service
		in.queue = logging.NewQueue(in.Stderr, func(dropped uint64) {
			in.log.Warn("log lines were dropped, as their reader did not keep up", "lines", dropped)
		})
		defer in.queue.Close()
		in.Stderr = in.queue
	}
	in.log = in.newLogger(level)
	for _, variable := range in.settings.Ignored {
		in.log.Warn("ignoring an environment variable that names no setting", "variable", variable)
	}
	for _, variable := range unreadableProxies(in.Environ) {
		in.log.Warn("a proxy variable holds no URL, so that proxy is not used; write http://HOST:PORT, and percent-escape any punctuation in a password",
			"variable", variable)
	}
	return cmd.run(in, ctx)
}

func (in *invocation) newLogger(level slog.Level) *slog.Logger {
	options := &slog.HandlerOptions{Level: level, ReplaceAttr: hideSecrets}
	if in.settings.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(in.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(in.Stderr, options))
}

func hideSecrets(_ []string, attr slog.Attr) slog.Attr {
	if kind := attr.Value.Kind(); kind == slog.KindString || kind == slog.KindAny {
		text := attr.Value.String()
		if hidden := secret.Hide(text); hidden != text {
			return slog.String(attr.Key, hidden)
		}
	}
	return attr
}

func (in *invocation) misuse(err error) int {
	return in.fail(exitUsage, errors.Join(err, errors.New("see rdap-redirector --help")))
}

func (in *invocation) fail(status int, err error) int {
	for line := range strings.SplitSeq(err.Error(), "\n") {
		in.say(line)
	}
	return status
}

// say writes one line to standard error, whatever the log's level.
func (in *invocation) say(line string) {
	fmt.Fprintln(in.Stderr, "rdap-redirector:", textfile.Printable(problems.Clip(secret.Hide(line))))
}
