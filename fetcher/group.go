package fetcher

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync/atomic"
)

// The files of one Spec.Group lie together. A 404 for one of them means that it was removed
// only if the source still has another; a source that has none of them is broken.

// member is what a Fetcher and its other files know of a file, whatever the file's type.
type member struct {
	fetcher *Fetcher
	group   string   // "" for none
	url     *url.URL // nil for a local file
	wake    chan struct{}

	found     atomic.Bool     // at the source, when last heard of
	asked     context.Context // ends with the first try
	markAsked context.CancelFunc
}

// others returns the other files of the group.
func (m *member) others() []*member {
	return slices.DeleteFunc(m.fetcher.allMembers(), func(other *member) bool { return other == m || m.group == "" || other.group != m.group })
}

// wakeUp makes the file ask its source now.
func (m *member) wakeUp() {
	select {
	case m.wake <- struct{}{}:
	default:
	}
}

// report records whether the source has the file.
func (m *member) report(found bool) {
	wasFound, first := m.found.Swap(found), m.asked.Err() == nil
	m.markAsked()
	if first || wasFound || !found {
		return
	}
	// The source is up again, so let the group's other files retry now.
	for _, other := range m.others() {
		if !other.found.Load() {
			other.wakeUp()
		}
	}
}

// anyOtherFound waits, if need be, for the others' first tries.
func (m *member) anyOtherFound(ctx context.Context) bool {
	others, found := m.others(), func(other *member) bool { return other.found.Load() }
	for _, other := range others {
		if slices.ContainsFunc(others, found) {
			return true
		}
		select {
		case <-other.asked.Done():
		case <-ctx.Done():
		}
	}
	return slices.ContainsFunc(others, found)
}

func isNotFound(code int) bool { return code == http.StatusNotFound || code == http.StatusGone }

// confirmAbsence returns nil if the source has other files of the group.
func (f *File[T]) confirmAbsence(ctx context.Context, answer statusError) error {
	if f.group == "" {
		return nil
	}
	none := fmt.Errorf("%w, and no other file is found under that URL", answer)
	// With no copy to lose, it is enough that another file was found at its last try.
	if !f.loaded.present() {
		if f.anyOtherFound(ctx) {
			return nil
		}
		return none
	}
	if !slices.ContainsFunc(f.others(), func(m *member) bool { return f.fetcher.status(ctx, m.url) == http.StatusOK }) {
		return none
	}
	if !isNotFound(f.fetcher.status(ctx, f.url)) { // the source has come back in between
		return answer
	}
	return nil
}

// status asks with GET, which every source knows, and reads no body. It is 0 for no answer.
func (f *Fetcher) status(ctx context.Context, u *url.URL) int {
	response, err := f.get(ctx, u, validators{})
	if err != nil {
		return 0
	}
	_ = response.Body.Close()
	return response.StatusCode
}
