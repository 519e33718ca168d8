//go:build linux

package main

import (
	"fmt"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"rdap-redirector/internal/testkit"
)

// cpu measures each server's CPU time for a request. Rates would mislead, as the
// client's core often limits nginx.
func (b *bench) cpu() {
	paths := mixedQueries(b.source)
	script := b.script("mix", paths)
	wrk := func(url string, flags ...string) float64 {
		run := b.wrk(script, url, flags...)
		if run.refused > 0 {
			panic("wrong answers from " + url)
		}
		return run.requests
	}
	loads := []struct {
		name string
		run  func(*process) (requests float64)
	}{
		{"plain, keep-alive", func(p *process) float64 { return wrk(p.url) }},
		{"plain, a connection for each request", func(p *process) float64 { return wrk(p.url, "-H", "Connection: close") }},
		{"HTTPS, keep-alive", func(p *process) float64 { return wrk(p.secureURL) }},
		{"HTTP/2", func(p *process) float64 { return b.h2load(paths, p.secureURL) }},
		{"HTTPS, a full handshake for each request", func(p *process) float64 { return b.handshakes(paths, p.secureURL) }},
	}
	servers := []*process{b.nginx(), b.withTLS(b.binary)}
	if b.against != "" {
		servers = append(servers, b.withTLS(b.against))
	}
	for _, p := range servers {
		defer p.stop()
	}

	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "load\tCPU µs\tnginx µs\ttimes nginx\t(quartiles)\tpeak MB so far\tthe other's µs\tagainst it\t(quartiles)\tits peak MB")
	for _, load := range loads {
		if !strings.Contains(load.name, b.only) {
			continue
		}
		costs := make([][]float64, len(servers))
		for round := range b.rounds + 1 {
			for i, p := range servers {
				before := p.cpuSeconds()
				requests := load.run(p)
				if round > 0 { // the first warms up
					costs[i] = append(costs[i], (p.cpuSeconds()-before)/requests*1e6)
				}
				p.scrape()
			}
		}
		fmt.Fprintf(table, "%s\t%.1f\t%.1f\t%s\t%.1f", load.name, median(costs[1]), median(costs[0]), spread(ratios(costs[1], costs[0])), servers[1].peakMB())
		if b.against != "" {
			fmt.Fprintf(table, "\t%.1f\t%s\t%.1f", median(costs[2]), spread(ratios(costs[1], costs[2])), servers[2].peakMB())
		}
		fmt.Fprintln(table)
	}
	check(table.Flush())
}

// spread gives the median and the quartiles of sorted ratios.
func spread(sorted []float64) string {
	return fmt.Sprintf("%.2f\t(%.2f-%.2f)", median(sorted), sorted[len(sorted)/4], sorted[len(sorted)*3/4])
}

func (b *bench) withTLS(binary string) *process {
	address := testkit.FreeAddress()
	cert, key := b.keyPair()
	p := startProduct(binary, serverCore, "--source", b.source, "--tls-listen", address, "--tls-cert", cert, "--tls-key", key)
	p.secureURL = "https://" + address
	p.await(20*time.Millisecond, p.loadedAll)
	return p
}
