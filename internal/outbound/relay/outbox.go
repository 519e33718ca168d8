package relay

import (
	"bytes"
	"io"
	"net/http"
	"sync"

	"rdap-redirector/internal/query/refusal"
)

const (
	largeRecord = 64 << 10
	outboxBytes = 16 << 20
)

// outbox bounds the large records that are on their way out, which clients that
// read slowly would otherwise pile up. A record counts once, however many get it.
type outbox struct {
	mu      sync.Mutex
	bytes   int
	readers map[*result]int
}

// admit returns a nil release for a small record, and for one that there is no room for.
func (o *outbox) admit(res *result) (release func(), admitted bool) {
	if len(res.body) <= largeRecord {
		return nil, true
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.readers[res] == 0 {
		if o.bytes+len(res.body) > outboxBytes {
			return nil, false
		}
		o.bytes += len(res.body)
	}
	o.readers[res]++
	return sync.OnceFunc(func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.readers[res]--
		if o.readers[res] == 0 {
			delete(o.readers, res)
			o.bytes -= len(res.body)
		}
	}), true
}

func crowdedOut(res *result) *result {
	return (&result{host: res.host}).refuse("paced", http.StatusTooManyRequests, refusal.RateLimited,
		"The record of "+res.host+" is large, and too many such are being sent.", "Wait for the seconds in the Retry-After header.")
}

// streamer is a ResponseWriter that would copy a written body, and send it only
// after the handler has returned.
type streamer interface {
	Stream(body io.ReadCloser, size int)
}

type releasing struct {
	*bytes.Reader
	release func()
}

func (r releasing) Close() error {
	r.release()
	return nil
}

// send calls release, if there is one, once the body is out.
func send(w http.ResponseWriter, request *http.Request, body []byte, release func()) {
	if wrapper, ok := w.(interface{ Unwrap() http.ResponseWriter }); ok {
		w = wrapper.Unwrap()
	}
	if s, ok := w.(streamer); ok && release != nil && request.Method != http.MethodHead {
		s.Stream(releasing{bytes.NewReader(body), release}, len(body))
		return
	}
	if release != nil {
		defer release()
	}
	if request.Method != http.MethodHead {
		_, _ = w.Write(body) // a client that has left needs no answer
	}
}
