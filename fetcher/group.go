package fetcher

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
)

// group is the files of one Spec.Group. A 404 for one of them means that it was removed
// only if the source still has another; a source that has none of them is broken.
type group struct {
	mu      sync.Mutex
	members []*member
}

// member is what the others of a group know of a file. Its methods accept nil, for a file in no group.
type member struct {
	group *group
	url   *url.URL
	wake  chan struct{}

	found atomic.Bool   // at the source, when last heard of
	heard chan struct{} // closed after the first try
	once  sync.Once
}

func (g *group) join(u *url.URL, wake chan struct{}) *member {
	g.mu.Lock()
	defer g.mu.Unlock()
	m := &member{group: g, url: u, wake: wake, heard: make(chan struct{})}
	g.members = append(g.members, m)
	return m
}

func (m *member) others() []*member {
	m.group.mu.Lock()
	defer m.group.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(m.group.members), func(other *member) bool { return other == m })
}

// tried records that the source has been asked, and reports whether that was the first time.
func (m *member) tried() (first bool) {
	if m != nil {
		m.once.Do(func() {
			close(m.heard)
			first = true
		})
	}
	return first
}

// report records whether the source has the file.
func (m *member) report(found bool) {
	if m == nil {
		return
	}
	wasFound := m.found.Swap(found)
	first := m.tried()
	if first || wasFound || !found {
		return
	}
	// The source is up again, so let the group's other files retry now.
	for _, other := range m.others() {
		if !other.found.Load() {
			signal(other.wake)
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
		case <-other.heard:
		case <-ctx.Done():
		}
	}
	return slices.ContainsFunc(others, found)
}

func isNotFound(code int) bool { return code == http.StatusNotFound || code == http.StatusGone }

// confirmAbsence returns nil if the source has other files of the group.
func (f *File[T]) confirmAbsence(ctx context.Context, answer statusError) error {
	if f.member == nil {
		return nil
	}
	none := fmt.Errorf("%w, and no other file is found under that URL", answer)
	// With no copy to lose, it is enough that another file was found at its last try.
	if !f.loaded.present() {
		if f.member.anyOtherFound(ctx) {
			return nil
		}
		return none
	}
	if !slices.ContainsFunc(f.member.others(), func(m *member) bool { return f.fetcher.status(ctx, m.url) == http.StatusOK }) {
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
