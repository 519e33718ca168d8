//go:build linux

package main

import (
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"

	"rdap-redirector/internal/testkit"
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

func (b *bench) throughput() {
	mix, misses := b.script("mix", mixedQueries(b.source)), b.script("misses", missingQueries())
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
		{name: "nginx, fixed redirect", start: b.nginx, script: mix},
		{name: "the mix", start: product(b.binary), script: mix},
		{name: "with RIR statistics", start: product(b.binary, stats...), script: mix},
		{name: "ten times the entries", start: product(b.binary, "--source", tenfold), script: b.script("tenfold", mixedQueries(tenfold))},
		{name: "every file new each second", start: product(b.binary, "--source", changing.URL, "--max-refresh", "1s"), script: mix},
		{name: "only misses", start: product(b.binary), script: misses, misses: true},
	} {
		if i < 2 || strings.Contains(c.name, b.only) {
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
	text := output("taskset", "-c", loadCore, "wrk", "-t1", "-c64", fmt.Sprintf("-d%.0fs", b.duration.Seconds()), "-s", c.script, p.url)
	p.scrape()
	check(p.Process.Signal(syscall.SIGSTOP))

	_, result, _ := strings.Cut(text, "result ")
	var requests, microseconds, p99, refused, broken float64
	testkit.Must(fmt.Sscan(result, &requests, &microseconds, &p99, &refused, &broken))
	if broken > 0 || c.misses && refused != requests || !c.misses && refused > 0 {
		panic(fmt.Sprintf("%s: wrong answers or broken connections:\n%s", c.name, text))
	}
	c.rates, c.p99s = append(c.rates, requests/microseconds*1e6), append(c.p99s, p99/1e3)
}

func report(contenders []*contender) {
	nginx, mix := contenders[0], contenders[1]
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "case\trequests/s\tof nginx\t(quartiles)\tof the mix\tp99 ms\tof nginx\tpeak MB")
	for _, c := range contenders {
		shares := ratios(c.rates, nginx.rates)
		fmt.Fprintf(table, "%s\t%.0f\t%.2f\t(%.2f-%.2f)\t%.2f\t%.2f\t%.1f\t%.1f\n", c.name,
			median(c.rates), median(shares), shares[len(shares)/4], shares[len(shares)*3/4], median(ratios(c.rates, mix.rates)),
			median(c.p99s), median(ratios(c.p99s, nginx.p99s)), c.process.peakMB())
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

// script has wrk send the paths in turn, each formatted beforehand.
func (b *bench) script(name string, paths []string) string {
	return b.write(name+".lua", `
local paths = {"`+strings.Join(paths, "\",\n\"")+`"}
local requests, n = {}, 0
function init() for i, path in ipairs(paths) do requests[i] = wrk.format("GET", path) end end
function request() n = n % #requests + 1; return requests[n] end
function done(summary, latency)
  local e = summary.errors
  print("result " .. table.concat({summary.requests, summary.duration, latency:percentile(99), e.status, e.connect + e.read + e.write + e.timeout}, " "))
end`)
}

func (b *bench) nginx() *process {
	address := testkit.FreeAddress()
	config := b.write("nginx/nginx.conf", `
daemon off; master_process off; pid nginx.pid; error_log stderr;
events { worker_connections 1024; }
http {
  access_log off; keepalive_requests 1000000000;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  server { listen `+address+`; return 302 https://rdap.example/domain/example.com; }
}`)
	p := start(address, "taskset", "-c", serverCore, "/usr/sbin/nginx", "-e", "stderr", "-p", filepath.Dir(config), "-c", config)
	p.await(20*time.Millisecond, func() bool { return p.redirects("/") })
	return p
}
