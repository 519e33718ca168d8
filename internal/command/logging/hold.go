// Package logging decides when log lines are written, so that a log never holds up
// the service.
package logging

import (
	"context"
	"log/slog"
	"sync"
)

// Held is a handler that keeps its records until Release, and then passes all on.
type Held struct {
	slog.Handler
	shared *backlog
}

type backlog struct {
	mu       sync.Mutex
	writes   []func()
	released bool
}

// Hold returns a Held in front of a handler.
func Hold(next slog.Handler) Held { return Held{next, &backlog{}} }

// Handle implements slog.Handler.
func (h Held) Handle(ctx context.Context, record slog.Record) error {
	h.shared.mu.Lock()
	defer h.shared.mu.Unlock()
	if h.shared.released {
		return h.Handler.Handle(ctx, record)
	}
	record = record.Clone()
	h.shared.writes = append(h.shared.writes, func() { _ = h.Handler.Handle(ctx, record) })
	return nil
}

// WithAttrs implements slog.Handler.
func (h Held) WithAttrs(attrs []slog.Attr) slog.Handler {
	return Held{h.Handler.WithAttrs(attrs), h.shared}
}

// WithGroup implements slog.Handler.
func (h Held) WithGroup(name string) slog.Handler { return Held{h.Handler.WithGroup(name), h.shared} }

// Release writes what was kept.
func (h Held) Release() {
	h.shared.mu.Lock()
	defer h.shared.mu.Unlock()
	for _, write := range h.shared.writes {
		write()
	}
	h.shared.writes, h.shared.released = nil, true
}
