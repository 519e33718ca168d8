package server

import (
	"cmp"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Capacity returns how many connections fit under the process's file limit. The
// rest is for listeners, downloads, the cache and the relay's fetches.
func Capacity() int {
	limit := fileLimit()
	return limit - min(limit/2, 512)
}

// Sockets keeps the number of open connections within a capacity, by closing those
// that have been idle for longest. So a new client is always answered.
type Sockets struct {
	capacity int
	born     time.Time

	mu   sync.Mutex
	open map[*socket]struct{}
}

// NewSockets returns an empty set.
func NewSockets(capacity int) *Sockets {
	return &Sockets{capacity: capacity, born: time.Now(), open: map[*socket]struct{}{}}
}

// socket is a TCP connection in a set.
type socket struct {
	net.Conn
	set *Sockets

	// lastUsed is the time of its last answer, or of its start. Each use writes only
	// here, so requests share no lock.
	lastUsed atomic.Int64
}

// busy puts a socket behind every idle one, in the order for closing.
const busy = 1 << 62

func (s *socket) markBusy()              { s.lastUsed.Or(busy) }
func (s *socket) markIdle(now time.Time) { s.lastUsed.Store(int64(now.Sub(s.set.born))) }

func (s *socket) Close() error {
	s.set.mu.Lock()
	delete(s.set.open, s)
	s.set.mu.Unlock()
	return s.Conn.Close()
}

func (set *Sockets) add(accepted net.Conn) *socket {
	if set.full() {
		set.closeIdlest()
	}
	s := &socket{Conn: accepted, set: set}
	s.markIdle(time.Now())
	set.mu.Lock()
	defer set.mu.Unlock()
	set.open[s] = struct{}{}
	return s
}

func (set *Sockets) full() bool {
	set.mu.Lock()
	defer set.mu.Unlock()
	return len(set.open) >= set.capacity
}

// closeIdlest closes a sixteenth at once, so that the sorting is shared by many new connections.
func (set *Sockets) closeIdlest() {
	type use struct {
		socket *socket
		at     int64
	}
	set.mu.Lock()
	uses := make([]use, 0, len(set.open))
	for s := range set.open {
		uses = append(uses, use{s, s.lastUsed.Load()})
	}
	set.mu.Unlock()
	slices.SortFunc(uses, func(a, b use) int { return cmp.Compare(a.at, b.at) })
	for _, idle := range uses[:(len(uses)+15)/16] {
		_ = idle.socket.Close()
	}
}
