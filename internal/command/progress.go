package command

import (
	"fmt"
	"io"
)

// progress is one line of a terminal. Anywhere else it prints nothing.
type progress struct {
	terminal io.Writer
	label    string
	bytes    int
}

func newProgress(w io.Writer, isTerminal bool, label string) *progress {
	if !isTerminal {
		w = io.Discard
	}
	fmt.Fprintf(w, "\r%s ...", label)
	return &progress{terminal: w, label: label}
}

func (p *progress) show(state string) { fmt.Fprintf(p.terminal, "\r%s %s", p.label, state) }

// Write shows how many bytes have passed.
func (p *progress) Write(data []byte) (int, error) {
	p.bytes += len(data)
	p.show(fmt.Sprintf("%d KiB", p.bytes>>10))
	return len(data), nil
}

func (p *progress) clear() { fmt.Fprintf(p.terminal, "\r%*s\r", len(p.label)+12, "") }
