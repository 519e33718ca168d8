package records

import (
	"context"
	"sync"
)

// flights lets equal queries share a fetch, which keeps its place in the queue while one of their clients waits.
type flights struct {
	mu    sync.Mutex
	byURL map[string]*flight
}

type flight struct {
	present int                // clients that have not left; guarded by flights.mu
	abandon context.CancelFunc // ends the context that the fetch was given
	done    chan struct{}
	result  *Result // set before done is closed; nil after a panic
}

// share runs fetch, or waits for the same URL's fetch that is under way. client ends when the
// caller's client leaves. The caller still gets the result then, as that client may
// only have closed its sending side.
func (fs *flights) share(client context.Context, location string, fetch func(wanted context.Context) *Result) *Result {
	var wanted context.Context
	fs.mu.Lock()
	f, shared := fs.byURL[location]
	if !shared {
		f = &flight{done: make(chan struct{})}
		wanted, f.abandon = context.WithCancel(context.Background())
		fs.byURL[location] = f
	}
	f.present++
	fs.mu.Unlock()

	defer context.AfterFunc(client, func() { fs.leave(f) })()
	if shared {
		<-f.done
		return f.result
	}
	defer func() {
		fs.mu.Lock()
		defer fs.mu.Unlock()
		delete(fs.byURL, location)
		close(f.done)
	}()
	f.result = fetch(wanted)
	return f.result
}

func (fs *flights) leave(f *flight) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	f.present--
	if f.present == 0 {
		f.abandon()
	}
}
