package relay

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"time"

	"rdap-redirector/internal/freshness"
	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/problems"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/internal/textfile"
)

// result is what a fetch came to, ready to send. It never changes.
type result struct {
	host    string // that was decided on
	outcome string // as the metrics spell it
	status  int
	body    []byte
	reason  refusal.Reason // zero if the status is the registry's own

	upstream   string // the URL that answered
	fetched    time.Time
	age        time.Duration // when it was fetched
	lifetime   time.Duration // from then; not positive if it is not cached
	retryAfter time.Duration
}

// The worst harm is an answer that a client reads as "this name is free".
const caution = "This says nothing about the name or number, which may be registered."

func (r *Relay) fetch(ctx context.Context, location string) *result {
	answer, err := r.client.Get(ctx, location)
	res, server := &result{fetched: r.options.Now()}, outbound.Host(answer.URL)
	if decided, err := url.Parse(location); err == nil {
		res.host = outbound.Host(decided)
	}
	if err == nil {
		err = judge(answer)
	}
	var wait paced
	switch {
	case errors.As(err, &wait):
		res.retryAfter = wait.retryAfter
		return res.refuse("paced", http.StatusTooManyRequests, refusal.RateLimited, server+" was not asked: "+wait.cause+".", "Wait for the seconds in the Retry-After header.")
	case err != nil && ctx.Err() != nil:
		return res.refuse("timeout", http.StatusGatewayTimeout, refusal.UpstreamTimeout, fmt.Sprintf("%s gave no whole answer within %v.", server, r.options.Timeout), "Try again later.")
	case err != nil:
		return res.refuse("failed", http.StatusBadGateway, refusal.UpstreamFailed, server+" failed: "+cause(err)+".", "Try again later.")
	}

	res.status, res.body, res.upstream, res.age = answer.Status, answer.Body, answer.URL.String(), freshness.Age(answer.Header)
	advice := caution
	switch res.status {
	case http.StatusOK:
		res.outcome, res.lifetime = "record", freshness.RemainingShared(answer.Header, r.options.TTL)
	case http.StatusNotFound:
		res.outcome, res.lifetime = "not-found", freshness.RemainingShared(answer.Header, min(r.options.TTL, time.Minute))
		advice = "That is the registry's own answer."
	case http.StatusTooManyRequests:
		res.outcome, res.retryAfter = "limited", pause(answer.Header)
	default:
		res.outcome = "refused"
	}
	if len(res.body) > maxCached {
		res.lifetime = 0
	}
	if res.status != http.StatusOK && !outbound.IsJSON(res.body) {
		res.body = refusal.New(res.status, 0, fmt.Sprintf("%s answered %d, with no RDAP body.", server, res.status), advice).Body()
	}
	return res
}

// judge returns why an answer cannot be passed on, or nil.
func judge(answer outbound.Answer) error {
	empty := len(bytes.TrimSpace(answer.Body)) == 0
	switch status := answer.Status; {
	case status != http.StatusOK && status/100 != 4, status == http.StatusProxyAuthRequired:
		return fmt.Errorf("it answered %d", status)
	// A web server's 404 page means a wrong base URL, not a free name.
	case (status == http.StatusOK || status == http.StatusNotFound && !empty) && !outbound.IsJSON(answer.Body):
		return fmt.Errorf("it answered %d with a body that is not JSON", status)
	}
	return nil
}

func (res *result) refuse(outcome string, status int, reason refusal.Reason, what, advice string) *result {
	res.outcome, res.status, res.reason = outcome, status, reason
	res.body = refusal.New(status, reason, textfile.Printable(problems.Clip(what)), caution, advice).Body()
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
