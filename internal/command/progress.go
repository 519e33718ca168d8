package command

import (
	"fmt"
	"io"

	"rdap-redirector/internal/textfile"
)

// progress is one line of a terminal. Anywhere else it prints nothing.
type progress struct {
	terminal io.Writer
	label    string
	width    int // of what is shown
	bytes    int
}

func newProgress(w io.Writer, isTerminal bool, label string) *progress {
	if !isTerminal {
		w = io.Discard
	}
	p := &progress{terminal: w, label: label}
	p.show("...")
	return p
}

func (p *progress) show(state string) {
	const widest = 79 // a line that wraps could not be written over
	line := []rune(textfile.Printable(p.label + " " + state))
	line = line[:min(len(line), widest)]
	fmt.Fprintf(p.terminal, "\r%-*s", p.width, string(line))
	p.width = len(line)
}

// Write shows how many bytes have passed.
func (p *progress) Write(data []byte) (int, error) {
	p.bytes += len(data)
	p.show(fmt.Sprintf("%d KiB", p.bytes>>10))
	return len(data), nil
}

func (p *progress) clear() {
	if p.width > 0 {
		fmt.Fprintf(p.terminal, "\r%*s\r", p.width, "")
	}
	p.width = 0
}
