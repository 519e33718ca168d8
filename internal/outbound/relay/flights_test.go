//go:build linux || darwin

package relay_test

import (
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/testkit"
)

// queueing is a fixture whose registry's eight places are taken until release is called.
type queueing struct {
	*fixture
	release func()
}

func overAQueue(t *testing.T, test func(queueing)) {
	t.Helper()
	var gate atomic.Value
	over(t, records.Options{Wait: time.Minute, Timeout: time.Minute}, false, func(w http.ResponseWriter, r *http.Request) {
		<-gate.Load().(chan struct{})
		reply(200, record)(w, r)
	}, func(f *fixture) {
		open := make(chan struct{})
		gate.Store(open)
		wait := f.all(8, func(i int) string { return string(rune('a'+i)) + ".com" })
		testkit.Eventually(f.T, "the places to be taken", func() bool { return f.requests.Load() == 8 })
		test(queueing{f, func() { close(open); wait() }})
	})
}

// askAndLeave returns once the relay has had time to queue the query.
func (q queueing) askAndLeave(name string) {
	ctx, cancel := context.WithTimeout(q.Context(), 300*time.Millisecond)
	defer cancel()
	if response, err := q.Transport.RoundTrip(testkit.Must(http.NewRequestWithContext(ctx, http.MethodGet, q.Base+"/relay/domain/"+name, nil))); err == nil {
		_ = response.Body.Close()
		q.Errorf("it was answered: %s", response.Status)
	}
}

func TestAClientThatLeavesGivesUpItsTurn(t *testing.T) {
	t.Parallel()
	overAQueue(t, func(q queueing) {
		polls := 0
		testkit.Eventually(q.T, "the query to leave the queue", func() bool {
			polls++
			if polls%200 == 1 { // on a busy machine, it may leave before it has connected
				q.askAndLeave("left.com")
			}
			return strings.Contains(q.answered.String(), "paced/miss")
		})
		q.release()
		q.want("next.com", "200") // on a connection that has been watched
		q.wantRequests(9)
	})
}

func TestAClientThatHasClosedItsSendingSide(t *testing.T) {
	t.Parallel()
	overAQueue(t, func(q queueing) {
		ask := func(name, want string) {
			conn := q.Send(q.T, "GET /relay/domain/"+name+" HTTP/1.1\r\nHost: a\r\n\r\n")
			_ = conn.Conn.(interface{ CloseWrite() error }).CloseWrite()
			if secure, ok := conn.Conn.(*tls.Conn); ok {
				_ = secure.NetConn().(*net.TCPConn).CloseWrite()
			}
			if answer, err := conn.Next(); err != nil || answer.Verdict() != want {
				q.Errorf("%s: got %+v, %v", name, answer, err)
			}
		}
		ask("queued.com", "429 rate-limited")
		ask("free.net", "200")
		q.release()
	})
}

func TestAPipelinedRequestIsNoDeparture(t *testing.T) {
	t.Parallel()
	overAQueue(t, func(q queueing) {
		const request = "GET /relay/domain/pipelined.com HTTP/1.1\r\nHost: a\r\n\r\n"
		conn := q.Send(q.T, request)
		time.Sleep(50 * time.Millisecond)
		_, _ = io.WriteString(conn, request)
		time.Sleep(50 * time.Millisecond)
		q.release()
		for range 2 {
			if answer, err := conn.Next(); err != nil || answer.Verdict() != "200" {
				q.Errorf("got %+v, %v", answer, err)
			}
		}
	})
}
