package server

import (
	"os"
	"sync"
	"sync/atomic"
)

// rounds has a saturated server's connections take turns, oldest first.
//
// Left alone, a connection that has answered reads at once, finds nothing, and
// sleeps in Go's poller. That wastes a system call on every request, and the
// poller wakes the newest first, so some requests wait twice as long as the mean.
// Here connections wait in line until the process has nothing else to run, by
// when their next requests have come.
//
// The wait depends on no client and ends at the runtime's next poll, so it needs
// no deadline, and the worst it can do is waste a little time.
type rounds struct {
	bell, clapper *os.File // the two ends of a pipe
	turn          chan struct{}
	skip          atomic.Int64 // waits to leave out, as the last rounds showed no backlog

	mu      sync.Mutex
	waiting int
	short   int // rounds in a row that showed no backlog
}

const (
	leastBacklog = 8   // a shorter round costs more than it saves
	patience     = 6   // the runtime's monitor polls too, and cuts a busy server's round short now and then
	idleSkips    = 256 // so a server that keeps up pays for few rounds
)

func newRounds() (*rounds, error) {
	bell, clapper, err := os.Pipe()
	return &rounds{bell: bell, clapper: clapper, turn: make(chan struct{})}, err
}

// wait returns when it is the caller's turn. The first in line starts the next round.
func (r *rounds) wait() {
	if r.skip.Add(-1) >= 0 {
		return
	}
	r.mu.Lock()
	r.waiting++
	first := r.waiting == 1
	r.mu.Unlock()
	if !first {
		<-r.turn
		return
	}

	r.awaitPoll()
	for range r.closeLine() - 1 {
		r.turn <- struct{}{}
	}
}

// closeLine returns how many are in line, and starts a new one.
func (r *rounds) closeLine() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	line := r.waiting
	r.waiting = 0
	if line >= leastBacklog {
		r.short = 0
	} else if r.short = (r.short + 1) % patience; r.short == 0 {
		r.skip.Store(idleSkips)
	}
	return line
}

// awaitPoll sleeps on a pipe that is already readable. runtime.Gosched would not
// do: goroutines that yield keep the runtime from polling, and new connections starve.
func (r *rounds) awaitPoll() {
	raw, err := r.bell.SyscallConn()
	if err != nil {
		return
	}
	var stroke [1]byte
	rung := false
	_ = raw.Read(func(uintptr) (done bool) { // fails at once where pipes cannot be polled
		if rung {
			return true
		}
		_, err := r.clapper.Write(stroke[:])
		rung = err == nil
		return !rung
	})
	if rung {
		_, _ = r.bell.Read(stroke[:])
	}
}

func (r *rounds) close() {
	_ = r.bell.Close()
	_ = r.clapper.Close()
}
