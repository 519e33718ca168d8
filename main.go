// Command rdap-redirector redirects every RDAP query to the authoritative server.
package main

import (
	"context"
	"os"

	"golang.org/x/term"

	"rdap-redirector/internal/command"
)

func main() {
	command.Exit(command.Run(context.Background(), command.Process{
		Args: os.Args[1:], Environ: os.Environ(),
		Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr,
		StdinIsTerminal: term.IsTerminal(int(os.Stdin.Fd())), StdoutIsTerminal: term.IsTerminal(int(os.Stdout.Fd())),
		StderrIsTerminal: term.IsTerminal(int(os.Stderr.Fd())),
	}))
}
