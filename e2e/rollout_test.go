//go:build linux && (docker || kubernetes)

package e2e

import (
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/testkit"
)

// keepAsking sends a query from four workers until stop is called, or for ten minutes. Every answer must be the right one.
func keepAsking(t *testing.T, c testkit.Client, target, verdict string) (stop func()) {
	var stopped atomic.Bool
	var answers atomic.Int64
	var load sync.WaitGroup
	for range 4 {
		load.Go(func() {
			for end := time.Now().Add(10 * time.Minute); !stopped.Load() && !t.Failed() && time.Now().Before(end); time.Sleep(10 * time.Millisecond) {
				if answer, err := c.Try(http.MethodGet, target, ""); err != nil || answer.Verdict() != verdict {
					t.Errorf("after %d answers: %v, %v", answers.Load(), answer.Response, err)
				}
				answers.Add(1)
			}
		})
	}
	return func() {
		stopped.Store(true)
		load.Wait()
		t.Logf("%d answers", answers.Load())
	}
}
