package outbound

import (
	"errors"
	"io"
	"net"
	"net/http"
	"sync/atomic"

	"rdap-redirector/internal/framing"
)

const (
	maxBody = 8 << 20 // once decompressed
	// SmallBody is what a body may hold outside the budget, so that large records cannot crowd out the usual ones.
	SmallBody   = 64 << 10
	budgetBytes = 32 << 20
)

var errTooLarge = errors.New("its answer is over 8 MiB")

// ErrNoRoom is for a body that the budget has no room for.
var ErrNoRoom = errors.New("its record is large, and other large records are using the memory that is set aside for them")

// Budget bounds the bytes of the bodies that are being read, judged or sent. Nobody waits for room.
type Budget struct{ taken atomic.Int64 }

// Resize changes a body's share from one length to another. It reports whether there was room.
func (b *Budget) Resize(from, to int) bool {
	more := int64(max(to, SmallBody) - max(from, SmallBody))
	if b.taken.Add(more) > budgetBytes && more > 0 {
		b.taken.Add(-more)
		return false
	}
	return true
}

// read takes room as the bytes come, so a registry that is slow to send holds little.
// The caller gives back the room of the body that is returned.
func (b *Budget) read(response *http.Response) ([]byte, error) {
	if response.ContentLength > maxBody {
		return nil, errTooLarge
	}
	m := &meter{source: response.Body, budget: b}
	body, err := io.ReadAll(m)
	if err != nil && !endedByReset(response, err) {
		b.Resize(m.length, 0)
		return nil, err
	}
	return body, nil
}

// endedByReset reports whether a body of no stated length ended with a reset in place of a close,
// as it does when the server has not read the whole request. The judge refuses JSON that is cut.
func endedByReset(response *http.Response, err error) bool {
	failure, ofSocket := errors.AsType[*net.OpError](err)
	return framing.EndsWithConnection(response) && ofSocket && !failure.Timeout() && response.Request.Context().Err() == nil
}

type meter struct {
	source io.Reader
	budget *Budget
	length int
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.source.Read(p)
	if m.length+n > maxBody {
		return 0, errTooLarge
	}
	if !m.budget.Resize(m.length, m.length+n) {
		return 0, ErrNoRoom
	}
	m.length += n
	return n, err
}
