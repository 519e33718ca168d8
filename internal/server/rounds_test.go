package server

import (
	"sync"
	"testing"
)

func TestEveryWaiterGetsItsTurn(t *testing.T) {
	for _, closed := range []bool{false, true} {
		for _, waiters := range []int{1, leastBacklog, 500} {
			r, err := newRounds()
			if err != nil {
				t.Fatal(err)
			}
			if closed { // as for the requests in flight at a shutdown
				r.close()
			}
			var all sync.WaitGroup
			for range waiters {
				all.Go(func() {
					for range 200 {
						r.skip.Store(0)
						r.wait()
					}
				})
			}
			all.Wait()
			if r.close(); r.waiting != 0 {
				t.Errorf("%d of %d are still in line", r.waiting, waiters)
			}
		}
	}
}

func TestAServerThatKeepsUpSkipsRounds(t *testing.T) {
	r, err := newRounds()
	if err != nil {
		t.Fatal(err)
	}
	defer r.close()
	for range patience + 1 {
		r.wait()
	}
	if left := r.skip.Load(); left != idleSkips-1 {
		t.Errorf("%d waits are left to skip", left)
	}
}
