package records

import (
	"context"
	"sync"
	"time"

	"rdap-redirector/internal/freshness"
	"rdap-redirector/internal/outbound"
)

// Result is what a fetch came to. It never changes, but for the count of its holders.
type Result struct {
	Verdict outbound.Verdict
	Err     error  // the cause, if the verdict is not the server's own word
	Status  int    // 0 for no answer
	Body    []byte // nil if the server sent no JSON, or there is an Err

	ErrorBody []byte // the JSON that came in place of a record, whether or not there is an Err

	// These are as in outbound.Answer.
	MayPass, MayBeLimit bool
	Proxy               string
	Next                *outbound.Hop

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
		MayPass: answer.MayPass(), MayBeLimit: answer.MayBeLimit, Proxy: answer.Proxy, Next: answer.Next,
	}
	if answer.Err == nil {
		res.Body = answer.Body
	}
	if answer.Verdict != outbound.Record {
		res.ErrorBody = answer.Body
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
	return &Result{
		Verdict: verdict, Err: cause, Status: res.Status, ErrorBody: res.ErrorBody, MayPass: res.MayPass, MayBeLimit: res.MayBeLimit, Proxy: res.Proxy,
		Server: res.Server, URL: res.URL, Fetched: res.Fetched, RetryAfter: res.RetryAfter,
	}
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
