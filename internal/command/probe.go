package command

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"rdap-redirector/internal/outbound/probe"
)

const probeDetails = `
This command contacts registries. Give it names that you know are registered.
It asks each name's server for that name, and for a random one in the same zone.
With no NAME, it uses nic.ZONE for each zone that --unlisted-tlds, --supplement
or --override gives a server. It asks no faster than --relay-rate, and stops
asking a host that tells it to wait. Unlike get, it connects to private
addresses too.

Verdicts: ok, not-found, always-found, not-rdap and unreachable.
Exit status: 0 if all are ok, 1 if not, 2 for a bad name or setting.
`

func (in *invocation) probe(ctx context.Context) int {
	in.settings.Catalog.RIRStats = nil // they route no name, so a missing file is no mistake either
	in.settings.Redirector.RegisteredDomain = true
	s, err := in.newService(ctx)
	if err != nil {
		return in.fail(exitUsage, err)
	}
	s.AwaitFiles(ctx, in.say)
	targets, err := probeTargets(s, in.operands)
	if err != nil {
		return in.misuse(err)
	}

	bar := newProgress(in.Stderr, in.StderrIsTerminal, "probing")
	results := probe.Run(ctx, targets, probe.Options{
		UserAgent: userAgent(), Timeout: 10 * time.Second, Pacing: in.pacing(in.logPause),
		Progress: func(done int) { bar.show(fmt.Sprintf("%d/%d", done, len(targets))) },
	})
	bar.clear()
	if _, err := in.Stdout.Write(formatResults(results, in.json)); err != nil {
		return in.fail(exitFailure, fmt.Errorf("standard output: %w", err))
	}
	if slices.ContainsFunc(results, func(r probe.Result) bool { return r.Verdict != probe.OK }) {
		return exitFailure
	}
	return exitOK
}

func probeTargets(s *service, names []string) (targets []probe.Target, err error) {
	if len(names) == 0 {
		for _, match := range s.Catalog.LocalZones() {
			targets = append(targets, probe.Target{Zone: match.Entry, Name: "nic." + match.Entry, BaseURL: match.Service.URL().String()})
		}
		if len(targets) == 0 {
			err = errors.New("probe needs registered names, or zones from --unlisted-tlds, --supplement or --override")
		}
	}
	for _, text := range names {
		e := s.redirector.Explain(text, true)
		name, isDomain := strings.CutPrefix(e.Path, "/domain/")
		_, zone, below := strings.Cut(name, ".")
		if !isDomain || !below || strings.Contains(name, "?") || strings.HasSuffix(name, ".arpa") {
			err = errors.Join(err, fmt.Errorf("%q is no registered domain, such as example.com", text))
		}
		targets = append(targets, probe.Target{Zone: zone, Name: name, BaseURL: strings.TrimSuffix(e.Location, "domain/"+name)})
	}
	return targets, err
}

func formatResults(results []probe.Result, asJSON bool) []byte {
	var text bytes.Buffer
	if asJSON {
		for _, result := range results {
			_ = json.NewEncoder(&text).Encode(result) // strings always encode
		}
		return text.Bytes()
	}
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "ZONE\tNAME\tBASE URL\tVERDICT\tDETAIL")
	for _, r := range results {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", r.Zone, r.Name, cmp.Or(r.BaseURL, "-"), r.Verdict, r.Detail)
	}
	_ = table.Flush() // into memory
	return text.Bytes()
}
