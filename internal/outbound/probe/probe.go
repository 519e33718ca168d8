// Package probe finds out whether a server tells registered names from free ones.
package probe

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"time"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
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
	Pacing    pacer.Options  // less PerHost, which is 1, and MaxPause: a probe waits out none
	Timeout   time.Duration  // for each query, once it is that server's turn
	Progress  func(done int) // called by one goroutine at a time
}

// maxServers is how many are probed at once.
const maxServers = 8

// Run probes the targets, and returns the results in their order.
func Run(ctx context.Context, targets []Target, options Options) []Result {
	options.Pacing.PerHost, options.Pacing.MaxPause = 1, 0
	// Few probes wait for one host, so each can wait as long as the pace needs.
	p := prober{outbound.New(outbound.Options{UserAgent: options.UserAgent, Pacing: options.Pacing, Patience: 24 * time.Hour, Timeout: options.Timeout})}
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

type prober struct{ client *outbound.Client }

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

// ask returns OK for a record, NotFound for the registry's own 404, and else what went wrong.
func (p *prober) ask(ctx context.Context, baseURL, name string) (verdict, detail string) {
	answer := p.client.Get(ctx, outbound.Query{URL: baseURL + "domain/" + name})
	status := fmt.Sprint("it answered ", answer.Status, " ", http.StatusText(answer.Status))
	switch answer.Verdict {
	case outbound.Record:
		return OK, ""
	case outbound.NotFound:
		return NotFound, ""
	case outbound.Limited:
		return Unreachable, status
	case outbound.Refused:
		if answer.Status >= http.StatusInternalServerError {
			return Unreachable, status
		}
		return NotRDAP, status
	case outbound.NotRDAP:
		return NotRDAP, answer.Err.Error()
	case outbound.NotAsked:
		return Unreachable, fmt.Sprintf("not asked: %v; try again in %v", answer.Err, answer.RetryAfter.Round(time.Second))
	default:
		return Unreachable, answer.Err.Error()
	}
}
