//go:build linux

package main

import (
	"fmt"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"
)

const serverCore, loadCore = "0", "1"

// contender is a server and the load that it gets.
type contender struct {
	name   string
	start  func() *process
	script string
	misses bool

	process     *process
	rates, p99s []float64
}

// throughput compares the features by requests for each second of the server's CPU, as wrk's core limits the plain rate.
func (b *bench) throughput() {
	mix, misses := b.script("mix", mixedQueries(b.source)), b.script("misses", missingQueries())
	hosts := b.script("hosts", hostQueries(b.source))
	tenfold := b.tenfoldSource()
	changing := httptest.NewServer(changingSource(b.source))
	defer changing.Close()
	product := func(binary string, args ...string) func() *process {
		return func() *process {
			p := startProduct(binary, serverCore, append([]string{"--source", b.source}, args...)...)
			p.await(20*time.Millisecond, p.loadedAll)
			return p
		}
	}
	var stats []string
	for _, path := range b.stats {
		stats = append(stats, "--rir-stats", path)
	}

	var contenders []*contender
	for i, c := range []*contender{
		{name: "the mix", start: product(b.binary), script: mix},
		{name: "with RIR statistics", start: product(b.binary, stats...), script: mix},
		{name: "with --registered-domain", start: product(b.binary, "--registered-domain"), script: mix},
		{name: "host names", start: product(b.binary), script: hosts},
		{name: "host names, cut to their domain", start: product(b.binary, "--registered-domain"), script: hosts},
		{name: "ten times the entries", start: product(b.binary, "--source", tenfold), script: b.script("tenfold", mixedQueries(tenfold))},
		{name: "every file new each second", start: product(b.binary, "--source", changing.URL, "--max-refresh", "1s"), script: mix},
		{name: "only misses", start: product(b.binary), script: misses, misses: true},
	} {
		if i == 0 || strings.Contains(c.name, b.only) {
			contenders = append(contenders, c)
		}
	}
	for _, c := range contenders {
		c.process = c.start()
		defer c.process.stop()
		b.measure(c) // to warm it up
		c.rates, c.p99s = nil, nil
	}
	for range b.rounds {
		for _, c := range contenders {
			b.measure(c)
		}
	}
	report(contenders)
}

// measure leaves the server paused, so that its refreshes take nothing from the others.
func (b *bench) measure(c *contender) {
	p := c.process
	check(p.Process.Signal(syscall.SIGCONT))
	before := p.cpuSeconds()
	run := b.wrk(c.script, p.url)
	spent := p.cpuSeconds() - before
	p.scrape()
	check(p.Process.Signal(syscall.SIGSTOP))

	if c.misses && run.refused != run.requests || !c.misses && run.refused > 0 {
		panic(c.name + ": wrong answers")
	}
	c.rates, c.p99s = append(c.rates, run.requests/spent), append(c.p99s, run.p99/1e3)
}

func report(contenders []*contender) {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "case\trequests for each CPU second\tof the mix\t(quartiles)\tp99 ms\tpeak MB")
	for _, c := range contenders {
		fmt.Fprintf(table, "%s\t%.0f\t%s\t%.2f\t%.1f\n", c.name,
			median(c.rates), spread(ratios(c.rates, contenders[0].rates)), median(c.p99s), c.process.peakMB())
	}
	check(table.Flush())
}

// ratios compares within each round, as a shared machine's speed drifts. The result is sorted.
func ratios(values, references []float64) []float64 {
	shares := make([]float64, len(values))
	for round := range values {
		shares[round] = values[round] / references[round]
	}
	slices.Sort(shares)
	return shares
}
