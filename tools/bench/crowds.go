//go:build linux

package main

import (
	"fmt"
	"net/http"
	"os"
	"sync"
	"text/tabwriter"
	"time"
)

// A crowd's answers are counted for this long, after the first burst and a registry's latency have passed.
const crowdWarmUp, crowdTime = 5 * time.Second, 40 * time.Second

// crowd is workers that each ask for a new name when they are answered, or have given up.
type crowd struct {
	workers  int
	timeout  time.Duration // 0 for none
	registry string        // as mockRegistry names it
}

// crowds measures how much of the default pace reaches clients that still wait. Each has a relay and a mock of its own.
func (b *bench) crowds() {
	const pace = 2
	crowds := []crowd{{30, 0, "slow"}, {13, 5 * time.Second, "usual"}, {25, 5 * time.Second, "usual"}, {10, 0, "usual"}}
	counts := make([]map[int]int, len(crowds))
	var running sync.WaitGroup
	for i, c := range crowds {
		mock := mockRegistry()
		defer mock.Close()
		p := b.startRelay(mock.URL, "")
		defer p.stop()
		running.Go(func() { counts[i] = c.run(p) })
	}
	running.Wait()

	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "workers\ttimeout\tregistry\tstatuses (0 is none)\trecords, of the pace")
	for i, c := range crowds {
		fmt.Fprintf(table, "%d\t%v\t%s\t%v\t%.2f\n", c.workers, c.timeout, c.registry, counts[i], float64(counts[i][http.StatusOK])/(pace*crowdTime.Seconds()))
	}
	check(table.Flush())
}

func (c crowd) run(p *process) map[int]int {
	client := &http.Client{Timeout: c.timeout, Transport: &http.Transport{MaxIdleConnsPerHost: c.workers}}
	defer client.CloseIdleConnections()
	from := time.Now().Add(crowdWarmUp)
	until := from.Add(crowdTime)
	var mu sync.Mutex
	var running sync.WaitGroup
	statuses := map[int]int{}
	for worker := range c.workers {
		running.Go(func() {
			for n := 0; time.Now().Before(until); n++ {
				status := statusOf(client, fmt.Sprintf("%s/relay/domain/%s.%d-%d.test", p.url, c.registry, worker, n))
				if now := time.Now(); now.After(from) && now.Before(until) {
					mu.Lock()
					statuses[status]++
					mu.Unlock()
				}
			}
		})
	}
	running.Wait()
	return statuses
}
