//go:build linux

package main

import (
	"fmt"
	"net/http"
	"os"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"rdap-redirector/internal/testkit"
)

// A crowd's answers are counted for this long, after the first burst and a registry's latency have passed.
const crowdWarmUp, crowdTime = 5 * time.Second, 40 * time.Second

// crowd is workers that each ask for a new name when they are answered, or have given up.
type crowd struct {
	workers  int
	timeout  time.Duration // 0 for none
	registry string        // as mockRegistry names it
	passerBy time.Duration // the timeout of one more worker, whose answers do not count; 0 for none
	wait     string        // --relay-wait
}

func allCrowds() []crowd {
	crowds := []crowd{
		{15, 0, "usual", 0, "8s"}, {15, 0, "usual", 3 * time.Second, "8s"}, {15, 0, "usual", 7500 * time.Millisecond, "8s"}, {50, 0, "usual", 0, "60s"},
		{30, 0, "slow", 0, "8s"}, {13, 5 * time.Second, "usual", 0, "8s"}, {25, 5 * time.Second, "usual", 0, "8s"},
	}
	// The wait of these is just their timeout, with a registry that is near and one that is far.
	for workers := 4; workers <= 10; workers += 2 {
		for _, registry := range []string{"usual", "far"} {
			crowds = append(crowds, crowd{workers, time.Duration(workers) * time.Second / 2, registry, 0, "8s"})
		}
	}
	return crowds
}

// crowds measures how much of the default pace reaches clients that still wait. Each has a relay and a mock of its own.
func (b *bench) crowds() {
	const pace = 2
	ways := []string{"HTTP/1", "HTTPS", "HTTP/2", "HAProxy"}
	crowds := allCrowds()
	counts := make([][4]map[int]int, len(crowds))
	for way := range ways {
		b.runCrowds(crowds, way, func(i int, statuses map[int]int) { counts[i][way] = statuses })
	}

	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "Records as a share of the pace, and the statuses (0 is none)")
	fmt.Fprintln(table, "workers\ttimeout\tregistry\tpasser-by\trelay-wait\t"+strings.Join(ways, "\t"))
	for i, c := range crowds {
		fmt.Fprintf(table, "%d\t%v\t%s\t%v\t%s", c.workers, c.timeout, c.registry, c.passerBy, c.wait)
		for _, statuses := range counts[i] {
			fmt.Fprintf(table, "\t%.2f %v", float64(statuses[http.StatusOK])/(pace*crowdTime.Seconds()), statuses)
		}
		fmt.Fprintln(table)
	}
	check(table.Flush())
}

// runCrowds runs them all at once. way is an index of testkit.Clients, or one more for HAProxy.
func (b *bench) runCrowds(crowds []crowd, way int, report func(i int, statuses map[int]int)) {
	cert, key := b.keyPair()
	var running sync.WaitGroup
	for i, c := range crowds {
		mock, secure := mockRegistry(), testkit.FreeAddress()
		defer mock.Close()
		p := b.startRelay(mock.URL, "", "--relay-wait", c.wait, "--tls-listen", secure, "--tls-cert", cert, "--tls-key", key)
		defer p.stop()
		clients := testkit.Clients(p.url, "https://"+secure)
		if way == len(clients) {
			proxy := b.haproxy(p, c.wait)
			defer proxy.stop()
			clients = append(clients, testkit.Clients(proxy.url, "")[0])
		}
		running.Go(func() { report(i, c.run(clients[way])) })
	}
	running.Wait()
}

// haproxy runs the project's configuration with one replica, and a timeout that follows --relay-wait.
func (b *bench) haproxy(replica *process, wait string) *process {
	address, config := testkit.FreeAddress(), testkit.Read(testkit.Path("deploy", "haproxy.cfg"))
	timeout := testkit.Must(time.ParseDuration(wait)) + 17*time.Second
	config = strings.Replace(config, "timeout server 25s", fmt.Sprintf("timeout server %.0fs", timeout.Seconds()), 1)
	command := []string{"env", "BIND=" + address}
	for n := 1; n <= 3; n++ {
		command = append(command, fmt.Sprintf("REPLICA%d=%s", n, strings.TrimPrefix(replica.url, "http://")))
	}
	p := start(address, append(command, "/usr/sbin/haproxy", "-db", "-f", b.write(address+".cfg", config))...)
	p.await(20*time.Millisecond, func() bool { return p.redirects("/domain/a.test") })
	return p
}

func (c crowd) run(via testkit.Client) map[int]int {
	defer via.Transport.CloseIdleConnections()
	from := time.Now().Add(crowdWarmUp)
	until := from.Add(crowdTime)
	var mu sync.Mutex
	var running sync.WaitGroup
	statuses := map[int]int{}
	work := func(worker int, timeout time.Duration) {
		client := &http.Client{Timeout: timeout, Transport: via.Transport}
		for n := 0; time.Now().Before(until); n++ {
			status := statusOf(client, fmt.Sprintf("%s/relay/domain/%s.%d-%d.test", via.Base, c.registry, worker, n))
			if now := time.Now(); worker < c.workers && now.After(from) && now.Before(until) {
				mu.Lock()
				statuses[status]++
				mu.Unlock()
			}
		}
	}
	for worker := range c.workers {
		running.Go(func() { work(worker, c.timeout) })
	}
	if c.passerBy > 0 {
		running.Go(func() { work(c.workers, c.passerBy) })
	}
	running.Wait()
	return statuses
}
