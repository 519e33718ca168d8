// Package problems keeps messages about bad input within bounds, in number and in length.
package problems

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// The bounds.
const (
	maxCount  = 100
	maxLength = 500
)

const leftOutFormat = "%d more problems are left out"

// List gathers problems. The zero List works.
type List struct {
	lines   []string
	leftOut int
}

// Add calls describe only if there is room for the problem.
func (l *List) Add(describe func() string) {
	if len(l.lines) == maxCount {
		l.leftOut++
		return
	}
	l.lines = append(l.lines, Clip(describe()))
}

// Lines returns the problems, and then how many were left out.
func (l *List) Lines() []string {
	if l.leftOut == 0 {
		return l.lines
	}
	return append(slices.Clip(l.lines), fmt.Sprintf(leftOutFormat, l.leftOut))
}

// Errors is Lines as errors.
func (l *List) Errors() []error {
	var errs []error
	for _, line := range l.Lines() {
		errs = append(errs, errors.New(line))
	}
	return errs
}

// Clip shortens a long message, and says by how much. It keeps both ends, because
// a message names its place first and its cause last.
func Clip(text string) string {
	const kept = maxLength/2 - 20 // so that clipping twice changes nothing
	if len(text) <= maxLength {
		return text
	}
	return strings.ToValidUTF8(fmt.Sprintf("%s…(%d bytes left out)…%s", text[:kept], len(text)-2*kept, text[len(text)-kept:]), "")
}

// First returns at most n of the lines of a List, and then how many are left out in all.
func First(lines []string, n int) []string {
	more := len(lines) - n
	if more <= 0 {
		return lines
	}
	var already int
	if _, err := fmt.Sscanf(lines[len(lines)-1], leftOutFormat, &already); err == nil {
		more += already - 1
	}
	return append(lines[:n:n], fmt.Sprintf(leftOutFormat, more))
}

// Summary puts the first lines of a message on one, for a log or a status.
func Summary(message string) string {
	lines := First(strings.Split(message, "\n"), 3)
	for i := range lines {
		lines[i] = Clip(lines[i])
	}
	return strings.Join(lines, "; ")
}

// Detailed is an error with a detail that is for people only. Code that compares errors by their text does not see it.
type Detailed struct {
	Err    error
	Detail string
}

func (d Detailed) Error() string { return d.Err.Error() }
func (d Detailed) Unwrap() error { return d.Err }

// InFull returns the text of the first error that is not nil, with the first detail that any of them has.
func InFull(errs ...error) string {
	text := cmp.Or(errs...).Error()
	if detailed, ok := errors.AsType[Detailed](errors.Join(errs...)); ok {
		text += " (" + detailed.Detail + ")"
	}
	return text
}

// Count returns a number with the form of a noun that fits it.
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprint(n, " ", many)
}
