package relay

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"rdap-redirector/internal/freshness"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/textfile"
)

// result is what a fetch came to, ready to send. It never changes, but for the count of its senders.
type result struct {
	host    string // that was decided on
	verdict outbound.Verdict
	status  int
	body    []byte         // nil if the registry sent no JSON
	reason  refusal.Reason // zero if the status is the registry's own

	server     string // the host that answered, or failed to
	upstream   string // its URL
	err        error  // why the status is our own
	fetched    time.Time
	age        time.Duration // when it was fetched
	lifetime   time.Duration // from then; not positive if it is not cached
	retryAfter time.Duration // from then

	mu      sync.Mutex
	senders int
}

// outcomes are the verdicts, as the metrics spell them.
var outcomes = [...]string{
	outbound.Record: "record", outbound.NotFound: "not-found", outbound.Limited: "limited", outbound.Refused: "refused",
	outbound.NotRDAP: "failed", outbound.Failed: "failed", outbound.TimedOut: "timeout", outbound.Paced: "paced",
}

// The worst harm is an answer that a client reads as "this name is free".
const caution = "This says nothing about the name or number, which may be registered."

func (r *Relay) fetch(wanted context.Context, q outbound.Query) *result {
	answer := r.client.Get(wanted, q)
	res := &result{
		verdict: answer.Verdict, server: outbound.Host(answer.URL), fetched: r.options.Now(), retryAfter: answer.RetryAfter,
	}
	if decided, err := url.Parse(q.URL); err == nil {
		res.host = outbound.Host(decided)
	}
	if answer.Err != nil {
		return res.fail(answer.Err, caution)
	}

	res.status, res.body, res.upstream = answer.Status, answer.Body, answer.URL.String()
	switch res.verdict {
	case outbound.Record:
		res.age, res.lifetime = freshness.Age(answer.Header), freshness.RemainingShared(answer.Header, r.options.TTL)
	case outbound.NotFound: // its age stays out, as our max-age would have to include it
		res.lifetime = freshness.RemainingShared(answer.Header, min(r.options.TTL, time.Minute))
	}
	if len(res.body) > maxCached {
		res.lifetime = 0
	}
	return res
}

// fail makes a result an error of our own. meaning is what that says of the name.
func (res *result) fail(err error, meaning string) *result {
	what, advice := " failed: ", "Try again later."
	res.err, res.status, res.reason = err, http.StatusBadGateway, refusal.UpstreamFailed
	switch res.verdict {
	case outbound.Paced, outbound.Limited:
		what, advice = " cannot be relayed now: ", "Wait for the seconds in the Retry-After header."
		res.status, res.reason = http.StatusTooManyRequests, refusal.RateLimited
	case outbound.TimedOut:
		what = " gave "
		res.status, res.reason = http.StatusGatewayTimeout, refusal.UpstreamTimeout
	}
	switch {
	case errors.Is(err, pacer.ErrCrowded):
		advice += " Send fewer queries at once, or ask the operator for a longer --relay-wait."
	case errors.Is(err, pacer.ErrStopped):
		res.status, res.reason = http.StatusServiceUnavailable, refusal.Stopping
	}
	line := textfile.Printable(problems.Clip(res.server + what + cause(err) + "."))
	res.body = refusal.New(res.status, res.reason, line, meaning, advice).Body()
	return res
}

// cause leaves out the addresses of our own network, which Go's errors hold.
func cause(err error) string {
	if _, lookup := errors.AsType[*net.DNSError](err); lookup {
		return "its name could not be resolved"
	}
	for failure := new(net.OpError); errors.As(err, &failure); {
		err = failure.Err
	}
	return err.Error()
}

// ownBody stands in for the JSON that a registry did not send with its 4xx.
func (res *result) ownBody(known query.Relayed) []byte {
	advice := caution
	switch {
	case res.verdict != outbound.NotFound:
	case known.RegisteredDomain != "":
		advice = "A registry is unlikely to hold a host name, so this proves nothing. The registered domain is " + known.RegisteredDomain + "."
	default:
		advice = "That is the registry's own answer."
	}
	return refusal.New(res.status, 0, fmt.Sprintf("%s answered %d, with no RDAP body.", res.server, res.status), advice).Body()
}

// replace returns an error of our own in place of a result.
func (res *result) replace(refused *refusal.Refusal) *result {
	return &result{
		verdict: res.verdict, fetched: res.fetched, retryAfter: res.retryAfter,
		status: refused.Status, reason: refused.Reason, body: refused.Body(),
	}
}

func (res *result) isLarge() bool { return len(res.body) > outbound.SmallBody }

// hold finds room for a body that is about to be sent. It counts once, however many get it.
func (res *result) hold(budget *outbound.Budget) bool {
	res.mu.Lock()
	defer res.mu.Unlock()
	if res.senders == 0 && !budget.Resize(0, len(res.body)) {
		return false
	}
	res.senders++
	return true
}

func (res *result) release(budget *outbound.Budget) {
	res.mu.Lock()
	defer res.mu.Unlock()
	res.senders--
	if res.senders == 0 {
		budget.Resize(len(res.body), 0)
	}
}
