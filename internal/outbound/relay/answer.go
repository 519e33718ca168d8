package relay

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/refusal"
)

// answer is a result as HTTP.
type answer struct {
	*records.Result
	status int
	reason refusal.Reason // zero if the status is the registry's own
	body   []byte
}

// The worst harm is an answer that a client reads as "this name is free".
const caution = "This says nothing about the name or number, which may be registered."

// answerTo passes on the registry's own word, and writes an error for anything else. meaning is what such an error says of the name.
func answerTo(res *records.Result, target query.Target, meaning string) answer {
	var refused *refusal.Refusal
	switch {
	case res.Verdict == outbound.Unproven:
		refused = target.InsteadOf404
	case res.Err != nil:
		refused = failure(res, meaning)
	case res.Body == nil:
		refused = standIn(res, target)
	default:
		return answer{Result: res, status: res.Status, body: res.Body}
	}
	return answer{res, refused.Status, refused.Reason, refused.Body()}
}

func failure(res *records.Result, meaning string) *refusal.Refusal {
	status, reason, advice := http.StatusBadGateway, refusal.UpstreamFailed, "Try again later."
	switch res.Verdict {
	case outbound.NotAsked, outbound.NoRoom, outbound.Limited:
		status, reason, advice = http.StatusTooManyRequests, refusal.RateLimited, "Wait for the seconds in the Retry-After header."
	case outbound.TimedOut:
		status, reason = http.StatusGatewayTimeout, refusal.UpstreamTimeout
	}
	switch {
	case errors.Is(res.Err, pacer.ErrCrowded), errors.Is(res.Err, pacer.ErrLimit):
		advice += " Send fewer queries at once, or ask the operator for a longer --relay-wait."
	case errors.Is(res.Err, pacer.ErrStopped):
		status, reason = http.StatusServiceUnavailable, refusal.Stopping
	}
	return refusal.New(status, reason, res.Failure(records.Stranger), meaning, advice)
}

// standIn takes the place of the JSON that a registry did not send with its 4xx.
func standIn(res *records.Result, target query.Target) *refusal.Refusal {
	advice := caution
	if res.Verdict == outbound.NotFound {
		advice = cmp.Or(target.HostNameCaution(), "That is the registry's own answer.")
	}
	return refusal.New(res.Status, 0, fmt.Sprintf("%s answered %d, with no RDAP body.", res.Server, res.Status), advice)
}
