package outbound

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"rdap-redirector/internal/freshness"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/sendonce"
)

// Hop is one request of a query.
type Hop struct {
	URL        *url.URL
	Fresh      bool // it gets a connection of its own
	IsReferral bool // a redirect has handed the query on to another host

	visited   []string // the URLs whose redirects have led here
	notBefore time.Time
}

// fetch is a query in progress.
type fetch struct {
	*Client
	Query
	first    *url.URL
	patience time.Duration // that is left
	timeout  time.Duration // for all its hops
	took     time.Duration // of that
}

func (f *fetch) followRedirects(wanted context.Context) Answer {
	hop, turn := Hop{URL: f.first}, pacer.Request{Waited: f.Waited}
	if f.SameHost {
		turn.Hops, turn.Again = 1, true
	}
	for {
		answer := f.sendUpToTwice(wanted, hop, turn)
		if answer.Verdict != 0 {
			return answer
		}
		turn = pacer.Request{Hops: turn.Hops + 1, Again: Host(answer.Next.URL) == Host(hop.URL), Delay: freshness.RetryAfter(answer.Header)}
		hop = *answer.Next
	}
}

// sendUpToTwice sends a second request if the first was lost with its connection, or drew a 429 whose pause the query can wait out.
func (f *fetch) sendUpToTwice(wanted context.Context, hop Hop, turn pacer.Request) Answer {
	first := f.sendInTurn(wanted, hop, turn)
	var again pacer.Request
	switch {
	case errors.Is(first.Err, sendonce.ErrResendable):
		again = pacer.Request{Again: true, Hops: turn.Hops + 1}
	case first.Verdict == Limited:
		again = pacer.Request{Again: true}
	default:
		return first
	}
	hop.Fresh = true
	second := f.sendInTurn(wanted, hop, again)
	if second.Verdict == NotAsked {
		first.RetryAfter = second.RetryAfter
		return first
	}
	return second
}

// sendInTurn sends one request. A redirect that may be followed gets no verdict.
func (f *fetch) sendInTurn(wanted context.Context, hop Hop, request pacer.Request) Answer {
	request.Host, request.Patience = Host(hop.URL), f.patience
	queued := time.Now()
	turn, err := f.Pacer.Wait(wanted, request)
	if noTurn, refused := errors.AsType[pacer.NoTurn](err); refused {
		return Answer{URL: hop.URL, Verdict: NotAsked, Err: noTurn, RetryAfter: noTurn.RetryAfter}
	}
	f.patience -= request.Waited + time.Since(queued)
	if f.HadTurn != nil {
		f.HadTurn()
	}

	sent := time.Now()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(wanted), f.timeout-f.took)
	defer cancel()
	answer := f.ask(ctx, hop)
	f.took += time.Since(sent)

	reply := pacer.Reply{Status: answer.Status, Search: f.Search}
	switch {
	case answer.Verdict == 0:
		f.readRedirect(&answer, hop)
	case errors.Is(answer.Err, sendonce.ErrResendable) && !hop.Fresh:
		hop.Fresh = true
		reply.Lost, answer.Next = true, &hop
	default:
		reply.Dropped, reply.RetryAfter = errors.Is(answer.Err, sendonce.ErrDropped), freshness.RetryAfter(answer.Header)
	}
	answer.RetryAfter, answer.MayBeLimit = turn.End(reply), reply.MayBeLimit()
	return answer
}

func (f *fetch) readRedirect(answer *Answer, from Hop) {
	visited := append(slices.Clip(from.visited), from.URL.String())
	next, err := follow(from.URL, answer.Header.Get("Location"), visited)
	if err != nil {
		answer.Verdict, answer.Err = NotRDAP, fmt.Errorf("its redirect was not followed: %w", err)
		return
	}
	// RFC 9110, 10.2.3: on a redirect, Retry-After is the least wait before the next request.
	answer.Next = &Hop{URL: next, visited: visited, notBefore: time.Now().Add(freshness.RetryAfter(answer.Header))}
	answer.Next.IsReferral = Host(next) != Host(from.URL) && isStillAQuery(f.first, next)
}

func (f *fetch) ask(ctx context.Context, hop Hop) Answer {
	answer := Answer{URL: hop.URL}
	request := &http.Request{Method: http.MethodGet, URL: hop.URL, Header: http.Header{
		"Accept": {"application/rdap+json, application/json;q=0.9"}, "User-Agent": {f.options.UserAgent},
	}}
	response, err := f.send(request.WithContext(ctx), hop.Fresh)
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
		redirected := len(hop.visited) > 0
		answer.judge(circumstances{search: f.Search, redirected: redirected, strayed: redirected && !isStillAQuery(f.first, hop.URL)})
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
