package records

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"rdap-redirector/internal/freshness"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/sendonce"
	"rdap-redirector/internal/textfile"
)

// Result is what a fetch came to. It never changes, but for the count of its holders.
type Result struct {
	Verdict outbound.Verdict
	Err     error  // the cause, if the verdict is not the server's own word
	Status  int    // 0 for no answer
	Body    []byte // nil if the server sent no JSON

	Server     string // the host that answered, or failed to
	URL        string // at that host
	Fetched    time.Time
	Age        time.Duration // when it was fetched
	Lifetime   time.Duration // from then; not positive if it is not cached
	RetryAfter time.Duration // from then

	mu      sync.Mutex
	holders int
}

func (g *Getter) fetch(wanted context.Context, q outbound.Query) *Result {
	answer := g.client.Get(wanted, q)
	res := &Result{
		Verdict: answer.Verdict, Err: answer.Err, Status: answer.Status, Server: outbound.Host(answer.URL), URL: answer.URL.String(),
		Fetched: g.options.Now(), RetryAfter: answer.RetryAfter,
	}
	if answer.Err == nil {
		res.Body = answer.Body
	}
	switch {
	case len(res.Body) > maxCached:
	case res.Verdict == outbound.Record:
		res.Lifetime = freshness.RemainingShared(answer.Header, g.options.TTL)
	case res.Verdict == outbound.NotFound:
		res.Lifetime = freshness.RemainingShared(answer.Header, min(g.options.TTL, time.Minute))
	}
	// The max-age that we send is Age plus Lifetime. A 404 keeps an Age of zero, so
	// that no client is told that it may keep one for longer than a minute.
	if res.Verdict == outbound.Record {
		res.Age = freshness.Age(answer.Header)
	}
	return res
}

// withVerdict returns a verdict of our own in place of the server's answer.
func (res *Result) withVerdict(verdict outbound.Verdict, cause error) *Result {
	return &Result{Verdict: verdict, Err: cause, Status: res.Status, Server: res.Server, URL: res.URL, Fetched: res.Fetched, RetryAfter: res.RetryAfter}
}

// Failure is a sentence on why there is no record, which is safe to show.
func (res *Result) Failure() string {
	what := " failed: "
	switch res.Verdict {
	case outbound.NotAsked, outbound.Limited:
		what = " cannot be asked now: "
	case outbound.NoRoom:
		what = " cannot be read now: "
	case outbound.TimedOut:
		what = " gave "
	}
	return textfile.Printable(problems.Clip(res.Server + what + res.Cause() + "."))
}

// Cause leaves out the addresses of our own network, which Go's errors hold.
func (res *Result) Cause() string {
	err := res.Err
	switch _, ofLookup := errors.AsType[*net.DNSError](err); {
	case err == nil:
		return fmt.Sprint("it answered ", res.Status)
	case ofLookup:
		return "its name could not be resolved"
	case errors.Is(err, sendonce.ErrDropped):
		return sendonce.ErrDropped.Error()
	}
	for failure := new(net.OpError); errors.As(err, &failure); {
		err = failure.Err
	}
	return err.Error()
}

// IsLarge reports whether a body needs Hold while it is being sent.
func (res *Result) IsLarge() bool { return len(res.Body) > outbound.SmallBody }

// Hold finds room for a large body, which counts once however many hold it. It returns
// the same result, which the caller must Release, or else one that says that there is no room.
func (g *Getter) Hold(res *Result) *Result {
	res.mu.Lock()
	defer res.mu.Unlock()
	if res.holders == 0 && !g.client.Budget.Resize(0, len(res.Body)) {
		return res.withVerdict(outbound.NoRoom, outbound.ErrNoRoom)
	}
	res.holders++
	return res
}

// Release undoes a Hold.
func (g *Getter) Release(res *Result) {
	res.mu.Lock()
	defer res.mu.Unlock()
	res.holders--
	if res.holders == 0 {
		g.client.Budget.Resize(len(res.Body), 0)
	}
}
