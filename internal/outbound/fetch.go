package outbound

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"rdap-redirector/internal/freshness"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/sendonce"
)

// fetch is a query in progress.
type fetch struct {
	*Client
	Query
	first    *url.URL
	visited  []string
	patience time.Duration // that is left
	timeout  time.Duration // for all its hops
	took     time.Duration // of that
}

func (f *fetch) followRedirects(wanted context.Context) Answer {
	target, turn := f.first, pacer.Request{Waited: f.Waited}
	if f.SameHost {
		turn.Hops, turn.Again = 1, true
	}
	for {
		answer := f.hop(wanted, target, turn)
		if answer.Verdict != 0 {
			return answer
		}
		f.visited = append(f.visited, target.String())
		next, err := follow(target, answer.Header.Get("Location"), f.visited)
		if err != nil {
			answer.Verdict, answer.Err = NotRDAP, fmt.Errorf("its redirect was not followed: %w", err)
			return answer
		}
		// RFC 9110, 10.2.3: on a redirect, Retry-After is the least wait before the next request.
		turn = pacer.Request{Hops: turn.Hops + 1, Again: Host(next) == Host(target), Delay: freshness.RetryAfter(answer.Header)}
		target = next
	}
}

// hop asks one URL. It sends a second request, and never a third, if the first was lost
// with its connection, or drew a 429 whose pause the query can wait out.
func (f *fetch) hop(wanted context.Context, target *url.URL, turn pacer.Request) Answer {
	first := f.sendInTurn(wanted, target, turn, false)
	var again pacer.Request
	switch {
	case errors.Is(first.Err, sendonce.ErrResendable):
		again = pacer.Request{Again: true, Hops: turn.Hops + 1}
	case first.Verdict == Limited:
		again = pacer.Request{Again: true}
	default:
		return first
	}
	second := f.sendInTurn(wanted, target, again, true)
	if second.Verdict == NotAsked {
		first.RetryAfter = second.RetryAfter
		return first
	}
	return second
}

// sendInTurn sends one request. A redirect gets no verdict.
func (f *fetch) sendInTurn(wanted context.Context, target *url.URL, request pacer.Request, second bool) Answer {
	request.Host, request.Patience, request.Tries = Host(target), f.patience, f.Tries
	queued := time.Now()
	turn, err := f.Pacer.Wait(wanted, request)
	if refusal, refused := errors.AsType[pacer.Refusal](err); refused {
		return Answer{URL: target, Verdict: NotAsked, Err: refusal, RetryAfter: refusal.RetryAfter}
	}
	f.patience -= request.Waited + time.Since(queued)
	if f.HadTurn != nil {
		f.HadTurn()
	}

	sent := time.Now()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(wanted), f.timeout-f.took)
	defer cancel()
	answer := f.ask(ctx, target, second)
	f.took += time.Since(sent)

	reply := f.reply(answer, second)
	answer.RetryAfter, answer.MayBeLimit = turn.End(reply), reply.MayBeLimit()
	return answer
}

// reply is what the pacer needs to know of an answer.
func (f *fetch) reply(answer Answer, second bool) pacer.Reply {
	reply := pacer.Reply{Err: answer.Err, Status: answer.Status, Search: f.Search}
	if answer.Verdict == 0 {
		return reply
	}
	lost := errors.Is(answer.Err, sendonce.ErrResendable) && !second
	reply.Dropped = errors.Is(answer.Err, sendonce.ErrDropped) && !lost
	reply.RetryAfter = freshness.RetryAfter(answer.Header)
	switch verdict := answer.Verdict; {
	case lost:
		reply.Outcome = pacer.Lost
	case IsBarred(answer.Err):
		reply.Outcome = pacer.Barred
	case verdict == Record, verdict == NotFound:
		reply.Outcome = pacer.Answered
	case verdict == Failed, verdict == TimedOut, verdict == NoRoom, reply.MayBeLimit():
		reply.Outcome = pacer.Failed
	default:
		reply.Outcome = pacer.Answered
	}
	return reply
}

func (f *fetch) ask(ctx context.Context, target *url.URL, fresh bool) Answer {
	answer := Answer{URL: target}
	request := &http.Request{Method: http.MethodGet, URL: target, Header: http.Header{
		"Accept": {"application/rdap+json, application/json;q=0.9"}, "User-Agent": {f.options.UserAgent},
	}}
	response, err := f.send(request.WithContext(ctx), fresh)
	if err == nil {
		defer response.Body.Close()
		answer.Status, answer.Header, answer.Proxy = response.StatusCode, response.Header, plainProxy(request)
		if isRedirect(answer.Status) {
			return answer
		}
		if answer.Status != http.StatusSwitchingProtocols { // its body is the bare connection, which no timeout ends
			answer.Body, err = f.Budget.read(response)
			defer f.Budget.Resize(len(answer.Body), 0)
		}
	}

	switch {
	case err == nil:
		answer.judge(circumstances{search: f.Search, redirected: len(f.visited) > 0, strayed: len(f.visited) > 0 && !isStillAQuery(f.first, target)})
	case errors.Is(err, ErrNoRoom):
		answer.Verdict, answer.Err = NoRoom, err
	case errors.Is(err, errTooLarge):
		answer.Verdict, answer.Err = NotRDAP, err
	case ctx.Err() != nil:
		answer.Verdict, answer.Err = TimedOut, fmt.Errorf("no whole answer within %v", f.options.Timeout)
	default:
		answer.Verdict, answer.Err = Failed, err
	}
	return answer
}
