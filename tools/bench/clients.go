//go:build linux

package main

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"rdap-redirector/internal/testkit"
)

// clientHeaders are what an ordinary client sends.
var clientHeaders = []string{"-H", "User-Agent: rdap-bench/1.0", "-H", "Accept: application/rdap+json"}

// script has wrk send the paths in turn, each formatted beforehand.
func (b *bench) script(name string, paths []string) string {
	return b.write(name+".lua", `
local paths = {"`+strings.Join(paths, "\",\n\"")+`"}
local requests, n = {}, 0
function init() for i, path in ipairs(paths) do requests[i] = wrk.format("GET", path) end end
function request() n = n % #requests + 1; return requests[n] end
function done(summary, latency)
  local e = summary.errors
  print("result " .. table.concat({summary.requests, latency:percentile(99), e.status, e.connect + e.read + e.write + e.timeout}, " "))
end`)
}

type wrkRun struct{ requests, p99, refused float64 }

func (b *bench) wrk(script, url string, flags ...string) (run wrkRun) {
	text := output("taskset", slices.Concat([]string{"-c", loadCore, "wrk", "-t1", "-c64", fmt.Sprintf("-d%.0fs", b.duration.Seconds()), "-s", script},
		clientHeaders, flags, []string{url})...)
	_, result, _ := strings.Cut(text, "result ")
	var broken float64
	testkit.Must(fmt.Sscan(result, &run.requests, &run.p99, &run.refused, &broken))
	if broken > 0 {
		panic("broken connections:\n" + text)
	}
	return run
}

// h2load returns how many redirects it got over HTTP/2, with one stream at a time on each connection.
func (b *bench) h2load(paths []string, url string) float64 {
	list := b.write("urls", url+strings.Join(paths, "\n"+url)+"\n")
	text := output("taskset", append([]string{"-c", loadCore, "h2load", "-c64", "-D", fmt.Sprintf("%.0f", b.duration.Seconds()), "-i", list}, clientHeaders...)...)
	found := regexp.MustCompile(`(?s)protocol: h2\n.* 0 2xx, (\d+) 3xx, 0 4xx, 0 5xx`).FindStringSubmatch(text)
	if found == nil {
		panic("wrong answers:\n" + text)
	}
	return testkit.Must(strconv.ParseFloat(found[1], 64))
}

// handshakes sends each request on a new TLS connection. wrk would resume sessions.
// X25519 is named so that every server does the same work.
func (b *bench) handshakes(paths []string, url string) float64 {
	config := testkit.TLSConfig()
	config.CurvePreferences = []tls.CurveID{tls.X25519}
	client := testkit.Client{Base: url, Transport: &http.Transport{TLSClientConfig: config, DisableKeepAlives: true}}
	var done atomic.Int64
	var failure atomic.Value
	var clients sync.WaitGroup
	for end, i := time.Now().Add(b.duration), 0; i < 4; i++ {
		clients.Go(func() {
			for time.Now().Before(end) {
				answer, err := client.Try(http.MethodGet, paths[int(done.Add(1))%len(paths)], "", clientHeaders[1], clientHeaders[3])
				if err != nil || answer.StatusCode != http.StatusFound {
					failure.Store(fmt.Sprint(answer.Response, err))
				}
			}
		})
	}
	clients.Wait()
	if failure.Load() != nil {
		panic(failure.Load())
	}
	return float64(done.Load())
}
