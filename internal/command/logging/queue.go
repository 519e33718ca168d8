// Package logging decides when log lines are written, so that a log never holds up
// the service.
package logging

import (
	"bytes"
	"cmp"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

// maxQueued is some 25,000 lines of the access log.
const maxQueued = 4 << 20

// Queue is a writer of whole lines that never blocks and never fails. It drops
// lines only while its reader is too far behind, or gone.
type Queue struct {
	out     io.Writer
	report  func(dropped uint64)
	dropped atomic.Uint64
	written atomic.Uint64 // writes that have returned, by which Close sees progress
	wake    chan struct{}
	done    chan struct{}

	mu      sync.Mutex
	waiting []byte
	closed  bool
}

// NewQueue starts to write to out. Once out takes lines again, report is told how
// many were dropped; it may write to the Queue.
func NewQueue(out io.Writer, report func(dropped uint64)) *Queue {
	q := &Queue{out: out, report: report, wake: make(chan struct{}, 1), done: make(chan struct{})}
	go q.run()
	return q
}

func (q *Queue) Write(line []byte) (int, error) {
	q.mu.Lock()
	if len(q.waiting)+len(line) > maxQueued {
		q.dropped.Add(1)
	} else {
		q.waiting = append(q.waiting, line...)
	}
	q.mu.Unlock()
	q.signal()
	return len(line), nil
}

func (q *Queue) signal() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// Dropped counts the lines that were lost.
func (q *Queue) Dropped() uint64 { return q.dropped.Load() }

func (q *Queue) run() {
	defer close(q.done)
	var batch []byte
	var reported uint64
	for {
		q.mu.Lock()
		batch, q.waiting = q.waiting, batch[:0]
		closed := q.closed
		q.mu.Unlock()
		switch {
		case len(batch) > 0:
			sound := q.send(batch)
			if dropped := q.Dropped(); sound && dropped > reported {
				q.report(dropped - reported)
				reported = dropped
			}
		case closed:
			return
		default:
			<-q.wake
		}
	}
}

// send writes whole lines, in pieces that a pipe keeps apart from other writers'.
func (q *Queue) send(batch []byte) (sound bool) {
	const pipeAtom = 4096
	for len(batch) > 0 {
		size := bytes.LastIndexByte(batch[:min(len(batch), pipeAtom)], '\n') + 1
		size = cmp.Or(size, bytes.IndexByte(batch, '\n')+1, len(batch))
		n, err := q.out.Write(batch[:size])
		sound = err == nil
		if !sound {
			q.dropped.Add(uint64(bytes.Count(batch[n:size], []byte("\n"))))
		}
		q.written.Add(1)
		batch = batch[size:]
	}
	return sound
}

// Close waits until every line is written, or the reader has taken none for two seconds.
func (q *Queue) Close() {
	q.mu.Lock()
	q.closed = true
	q.mu.Unlock()
	q.signal()
	for {
		before := q.written.Load()
		select {
		case <-q.done:
			return
		case <-time.After(2 * time.Second):
		}
		if q.written.Load() == before {
			return
		}
	}
}
