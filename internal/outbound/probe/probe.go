// Package probe finds out whether a server tells registered names from free ones.
package probe

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/registry"
)

// The verdicts.
const (
	OK          = "ok"
	NotFound    = "not-found"
	AlwaysFound = "always-found"
	NotRDAP     = "not-rdap"
	Unreachable = "unreachable"
)

// Target is a name that is known to be registered, and its server.
type Target struct {
	Zone    string `json:"zone"`
	Name    string `json:"name"`
	BaseURL string `json:"base_url"` // "" if none is known
}

// Result is what a probe found.
type Result struct {
	Target
	Verdict string `json:"verdict"`
	Detail  string `json:"detail"`
}

// Options configure a run.
type Options struct {
	UserAgent string
	Timeout   time.Duration  // for each query, once it is that server's turn
	Progress  func(done int) // called by one goroutine at a time
}

// maxServers is how many are probed at once.
const maxServers = 8

// Run probes the targets, and returns the results in their order.
func Run(ctx context.Context, targets []Target, options Options) []Result {
	p := prober{timeout: options.Timeout, turns: map[string]turn{}}
	p.client = outbound.New(outbound.Options{UserAgent: options.UserAgent, Pace: p.pace})
	byHost := map[string][]int{}
	for i, target := range targets {
		base, _ := registry.ParseBaseURL(target.BaseURL)
		byHost[base.Host()] = append(byHost[base.Host()], i)
	}
	results, finished, slots := make([]Result, len(targets)), make(chan struct{}), make(chan struct{}, maxServers)
	for _, indexes := range byHost {
		go func() {
			slots <- struct{}{}
			defer func() { <-slots }()
			for _, i := range indexes {
				verdict, detail := p.judge(ctx, targets[i])
				results[i] = Result{targets[i], verdict, textfile.Printable(detail)}
				finished <- struct{}{}
			}
		}()
	}
	for done := range targets {
		<-finished
		options.Progress(done + 1)
	}
	return results
}

type prober struct {
	client  *outbound.Client
	timeout time.Duration

	mu    sync.Mutex
	turns map[string]turn
}

// turn is a host's lock. Redirects can lead several servers' probes to one host.
type turn chan struct{}

func (turn) Enlarge(context.Context) error { return nil }
func (t turn) End(*http.Response)          { <-t }

func (p *prober) pace(ctx context.Context, host string) (outbound.Turn, error) {
	p.mu.Lock()
	if p.turns[host] == nil {
		p.turns[host] = make(turn, 1)
	}
	t := p.turns[host]
	p.mu.Unlock()
	select {
	case t <- struct{}{}:
		return t, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (p *prober) judge(ctx context.Context, target Target) (verdict, detail string) {
	if target.BaseURL == "" {
		return Unreachable, "no RDAP server is known for it"
	}
	switch verdict, detail := p.ask(ctx, target.BaseURL, target.Name); {
	case verdict == NotFound && target.Name == "nic."+target.Zone:
		return NotFound, "404 for " + target.Name + ", which may prove nothing: probe a name that you know is registered"
	case verdict == NotFound:
		return NotFound, "404 for a registered name"
	case verdict != OK:
		return verdict, detail
	}
	free := "probe" + strings.ToLower(rand.Text()[:16]) + "." + target.Zone
	switch verdict, detail := p.ask(ctx, target.BaseURL, free); verdict {
	case NotFound:
		return OK, "a record for the name, and 404 for a random one"
	case OK:
		return AlwaysFound, "a record for the random name " + free + " too"
	default:
		return verdict, "for a random name, " + detail
	}
}

// ask returns OK for a domain's record, NotFound for a 404, and else what went wrong.
func (p *prober) ask(ctx context.Context, baseURL, name string) (verdict, detail string) {
	ctx, cancel := context.WithTimeout(ctx, p.timeout)
	defer cancel()
	answer, err := p.client.Get(ctx, baseURL+"domain/"+name)
	var record struct{ ObjectClassName, LDHName string }
	switch status := fmt.Sprint("it answered ", answer.Status, " ", http.StatusText(answer.Status)); {
	case errors.Is(err, outbound.ErrTooLarge), errors.Is(err, outbound.ErrRedirect):
		return NotRDAP, err.Error()
	case err != nil && ctx.Err() != nil:
		return Unreachable, fmt.Sprint("no whole answer within ", p.timeout)
	case err != nil:
		return Unreachable, err.Error()
	case answer.Status == http.StatusNotFound:
		return NotFound, ""
	case answer.Status >= 500, answer.Status == http.StatusTooManyRequests:
		return Unreachable, status
	case answer.Status != http.StatusOK:
		return NotRDAP, status
	case json.Unmarshal(answer.Body, &record) != nil, !strings.EqualFold(record.ObjectClassName, "domain") && record.LDHName == "":
		return NotRDAP, status + " with no RDAP domain record"
	}
	return OK, ""
}
