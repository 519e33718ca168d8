package wiring

import (
	"context"
	"log/slog"
	"sync"
)

// held is a handler that keeps its records until release, and then passes all on.
type held struct {
	slog.Handler
	shared *backlog
}

type backlog struct {
	mu       sync.Mutex
	writes   []func()
	released bool
}

// hold returns a held in front of a handler.
func hold(next slog.Handler) held { return held{next, &backlog{}} }

// Handle implements slog.Handler.
func (h held) Handle(ctx context.Context, record slog.Record) error {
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
func (h held) WithAttrs(attrs []slog.Attr) slog.Handler {
	return held{h.Handler.WithAttrs(attrs), h.shared}
}

// WithGroup implements slog.Handler.
func (h held) WithGroup(name string) slog.Handler { return held{h.Handler.WithGroup(name), h.shared} }

// release writes what was kept.
func (h held) release() {
	h.shared.mu.Lock()
	defer h.shared.mu.Unlock()
	for _, write := range h.shared.writes {
		write()
	}
	h.shared.writes, h.shared.released = nil, true
}
