//go:build linux

package main

import (
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"rdap-redirector/internal/testkit"
)

// mockRegistry answers by a name's first label.
func mockRegistry() *httptest.Server {
	record := func(size int) []byte { return []byte(`{"handle": "` + strings.Repeat("a", size-14) + `"}`) }
	usual, large, largest := record(5000), record(2<<20), record(8<<20)
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch kind, _, _ := strings.Cut(path.Base(r.URL.Path), "."); kind {
		case "hanging":
			<-r.Context().Done()
		case "slow":
			time.Sleep(2500 * time.Millisecond)
			_, _ = w.Write(usual)
		case "far":
			time.Sleep(300 * time.Millisecond)
			_, _ = w.Write(usual)
		case "endless":
			for err := error(nil); err == nil; {
				_, err = w.Write(largest)
			}
		case "large":
			_, _ = w.Write(large)
		case "largest":
			_, _ = w.Write(largest)
		default:
			_, _ = w.Write(usual)
		}
	}))
}

// startRelay has the test source, so that it is ready, and one registry that is asked, for .test.
func (b *bench) startRelay(baseURL, core string, args ...string) *process {
	supplement := filepath.Dir(b.write(filepath.Join(rand.Text(), "dns.json"), `{"services": [[["test"], ["`+baseURL+`"]]]}`))
	p := startProduct(b.binary, core, append(args, "--source", testkit.Path("testdata", "source"), "--supplement", supplement, "--relay", "--relay-allow", "127.0.0.1")...)
	p.await(20*time.Millisecond, func() bool { return p.redirects("/domain/a.test") })
	return p
}

// relay measures the relay before a loopback mock, which is its only registry. Pacing is off, as it would hide the load.
func (b *bench) relay() {
	mock := mockRegistry()
	defer mock.Close()
	with := func(core string, use func(*process)) {
		p := b.startRelay(mock.URL, core, "--relay-rate", "0")
		defer p.stop()
		use(p)
	}
	with(serverCore, b.relayRate)

	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "load\tstatuses\tpeak MB\tredirects meanwhile\tslowest ms")
	for _, c := range []struct {
		name             string
		clients, queries int
		form             string
	}{
		{"100,000 distinct records of 5 KB", 8, 100_000, "usual.%d.test"},
		{"500 clients, a registry that hangs", 500, 500, "hanging.%d.test"},
		{"500 clients, endless bodies", 500, 500, "endless.%d.test"},
		{"500 clients, distinct 2 MiB records", 500, 500, "large.%d.test"},
		{"500 clients, distinct 8 MiB records", 500, 500, "largest.%d.test"},
		{"500 clients, one 8 MiB record", 500, 500, "largest.test?ignored=%d"},
	} {
		with("", func(p *process) {
			statuses := make(chan map[int]int, 1)
			go func() { statuses <- askAll(p, c.clients, c.queries, c.form) }()
			count, longest := 0, time.Duration(0)
			for ; len(statuses) == 0; time.Sleep(20 * time.Millisecond) {
				began := time.Now()
				if !p.redirects("/domain/a.test") {
					panic("a redirect failed during: " + c.name)
				}
				count, longest = count+1, max(longest, time.Since(began))
			}
			fmt.Fprintf(table, "%s\t%v\t%.0f\t%d\t%d\n", c.name, <-statuses, p.peakMB(), count, longest.Milliseconds())
		})
	}
	check(table.Flush())
}

func (b *bench) relayRate(p *process) {
	var direct, relayed []string
	for i := range 1000 {
		direct = append(direct, fmt.Sprintf("/domain/usual.%d.test", i))
		relayed = append(relayed, "/relay"+direct[i])
	}
	askAll(p, 8, len(direct), "usual.%d.test")
	var rates [2][]float64
	for range b.rounds {
		for i, paths := range [][]string{direct, relayed} {
			script, before := b.script("relay", paths), p.cpuSeconds()
			run := b.wrk(script, p.url)
			if run.refused > 0 {
				panic("wrong answers from the relay")
			}
			rates[i] = append(rates[i], run.requests/(p.cpuSeconds()-before))
		}
	}
	fmt.Printf("cached 5 KB records: %.0f for each CPU second; of the redirect rate: %s\n", median(rates[1]), spread(ratios(rates[1], rates[0])))
}

// askAll counts the answers by status, with 0 for none.
func askAll(p *process, clients, queries int, form string) map[int]int {
	asker := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: clients}}
	defer asker.CloseIdleConnections()
	var mu sync.Mutex
	var running sync.WaitGroup
	statuses := map[int]int{}
	for client := range clients {
		running.Go(func() {
			for i := client; i < queries; i += clients {
				status := statusOf(asker, p.url+"/relay/domain/"+fmt.Sprintf(form, i))
				mu.Lock()
				statuses[status]++
				mu.Unlock()
			}
		})
	}
	running.Wait()
	return statuses
}

// statusOf returns 0 unless the whole answer came. The relay never redirects.
func statusOf(client *http.Client, url string) int {
	response, err := client.Get(url)
	if err != nil {
		return 0
	}
	defer response.Body.Close()
	if _, err := io.Copy(io.Discard, response.Body); err != nil {
		return 0
	}
	return response.StatusCode
}
