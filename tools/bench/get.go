//go:build linux

package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"text/tabwriter"
	"time"

	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/testkit"
)

// listRegistry is a mock for the get command, which notes when each request arrives.
type listRegistry struct {
	*httptest.Server
	kind    string // usual, slow, limited, limited in secret, hanging, failing or closed
	rows    int
	latency time.Duration
	limit   pacer.Limit

	mu       sync.Mutex
	arrivals []time.Time
}

// usualRecord has 5 KB, with all six facts.
func usualRecord(name string) string {
	card := func(role, property, value string) string {
		return fmt.Sprintf(`{"roles": [%q], "vcardArray": ["vcard", [[%q, {}, "text", %q]]]}`, role, property, value)
	}
	return fmt.Sprintf(`{"ldhName": %q, "status": ["client transfer prohibited", "client update prohibited"], "entities": [%s, %s, %s], "remarks": [{"description": [%q]}], `+
		`"events": [{"eventAction": "registration", "eventDate": "2001-01-01T00:00:00Z"}, {"eventAction": "expiration", "eventDate": "2031-01-01T00:00:00Z"}]}`,
		name, card("registrar", "fn", "An Example Registrar, Inc."), card("registrant", "org", "The holder of "+name), card("abuse", "email", "abuse@registrar.example"), strings.Repeat("a", 4400))
}

func (r *listRegistry) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	r.mu.Lock()
	r.arrivals = append(r.arrivals, time.Now())
	over := r.overLimit(len(r.arrivals) - 1)
	r.mu.Unlock()
	time.Sleep(r.latency)
	switch {
	case r.kind == "hanging":
		testkit.Hang(w, request)
	case r.kind == "failing":
		w.WriteHeader(http.StatusInternalServerError)
	case over:
		testkit.Reply(http.StatusTooManyRequests, "Retry-After", fmt.Sprint(r.limit.Span.Seconds()))(w, request)
	default:
		_, _ = io.WriteString(w, usualRecord(path.Base(request.URL.Path)))
	}
}

func (r *listRegistry) overLimit(arrival int) bool {
	return r.limit.Count > 0 && arrival >= r.limit.Count && r.arrivals[arrival].Sub(r.arrivals[arrival-r.limit.Count]) < r.limit.Span
}

// getArguments starts the registries. The first has every address and AS number too, and each has the TLD "z" and its index.
func (b *bench) getArguments(registries []*listRegistry) []string {
	var zones []string
	args := []string{"get", "--no-starter", "--unlisted-tlds=false", "--tld-server=", "--cache-dir=", "--relay-allow", "127.0.0.1", "--source", filepath.Join(b.scratch, "get")}
	for i, r := range registries {
		r.Server = httptest.NewServer(r)
		zones = append(zones, fmt.Sprintf(`[["z%02d"], [%q]]`, i, r.URL))
		if r.kind == "limited" {
			args = append(args, "--relay-rate", fmt.Sprintf("%s=%d/%v", r.Listener.Addr(), r.limit.Count, r.limit.Span))
		}
	}
	first := func(entry string) string { return fmt.Sprintf(`[[%q], [%q]]`, entry, registries[0].URL) }
	for name, services := range map[string]string{"dns": strings.Join(zones, ","), "ipv4": first("193.0.0.0/8"), "ipv6": first("2a00::/12"), "asn": first("1-60000")} {
		b.write("get/"+name+".json", `{"version": "1.0", "publication": "2026-01-01T00:00:00Z", "services": [`+services+"]}")
	}
	for _, r := range registries {
		if r.kind == "closed" {
			r.Close()
		}
	}
	return args
}

func (r *listRegistry) queries(index int) (lines []string) {
	for i := range r.rows {
		forms := []string{"n%d.z%02d", "https://www.n%d.z%02d/a", "bob@n%d.z%02d"}
		line := fmt.Sprintf(forms[i%3], i, index)
		if index == 0 && i%2 == 1 {
			line = []string{fmt.Sprint("AS", i), fmt.Sprintf("193.0.%d.%d", i/256, i%256), fmt.Sprintf("2a00::%x", i)}[i%3]
		}
		lines = append(lines, line)
	}
	return lines
}

// runGet returns the rows that were found, the time, and the peak of memory in MB.
func (b *bench) runGet(args, lines []string) (found int, took time.Duration, peak float64) {
	command := exec.Command(b.binary, args...)
	command.Stdin, command.Env = strings.NewReader(strings.Join(lines, "\n")), []string{}
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	output := bufio.NewScanner(testkit.Must(command.StdoutPipe()))
	began := time.Now()
	check(command.Start())
	// The kernel's count at the exit would include this process's own memory at the fork.
	var watching sync.WaitGroup
	watching.Go(func() {
		for now, err := testkit.PeakMB(command.Process.Pid); err == nil; now, err = testkit.PeakMB(command.Process.Pid) {
			peak = now
			time.Sleep(5 * time.Millisecond)
		}
	})
	for output.Scan() {
		if line := output.Text(); strings.Contains(line, ",found,") || strings.Contains(line, `"result":"found"`) || strings.HasSuffix(line, ": found") {
			found++
		}
	}
	_ = command.Wait() // its status is 1 if a registry is dead
	took = time.Since(began)
	watching.Wait()
	return found, took, peak
}

// get compares a sorted list of 2,000 rows over 50 registries, at the default pace, with what its busiest registry needs alone.
func (b *bench) get() {
	registries := []*listRegistry{{kind: "usual", rows: 240, latency: 50 * time.Millisecond}}
	for i := 1; i < 50; i++ {
		r := &listRegistry{kind: "usual", rows: 36, latency: 50 * time.Millisecond}
		switch i % 10 {
		case 1:
			r.kind, r.latency = "slow", 4*time.Second
		case 2:
			r.kind, r.limit = "limited", pacer.Limit{Count: 10, Span: 30 * time.Second}
		case 3:
			r.kind, r.limit = "limited in secret", pacer.Limit{Count: 15, Span: 20 * time.Second}
		case 4:
			r.kind = []string{"hanging", "failing", "closed"}[i/10%3]
		}
		registries = append(registries, r)
	}
	registries[49].rows -= 4
	args := append(b.getArguments(registries), "--csv")
	var lines []string
	working := 0
	for i, r := range slices.Backward(registries) { // the busiest comes last
		defer r.Close()
		lines = append(lines, r.queries(i)...)
		if !slices.Contains([]string{"hanging", "failing", "closed"}, r.kind) {
			working += r.rows
		}
	}

	found, took, _ := b.runGet(args, lines)
	excess := 0
	for _, r := range registries {
		for arrival := range r.arrivals {
			if r.kind == "limited" && r.overLimit(arrival) {
				excess++
			}
		}
	}
	_, alone, _ := b.runGet(args, registries[0].queries(0))
	fmt.Printf("%d rows took %.1f s, which is %.2f of the %.1f s that the busiest registry's rows take alone\n", len(lines), took.Seconds(), took.Seconds()/alone.Seconds(), alone.Seconds())
	fmt.Printf("found: %d of the working registries' %d rows; requests over a known limit: %d\n", found, working, excess)
}

// getMemory runs long lists with no limit on the pace.
func (b *bench) getMemory() {
	registries := []*listRegistry{{kind: "hanging", rows: 1}, {kind: "usual"}}
	args := append(b.getArguments(registries), "--relay-rate", "0")
	defer registries[0].Close()
	defer registries[1].Close()
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "format\t10,000 rows, s\t100,000 rows, s\tratio\tpeak MB\tpeak MB while the first row hangs")
	for _, format := range []string{"", "--csv", "--json"} {
		run := func(rows int, first ...string) (seconds, peak float64) {
			registries[1].rows = rows
			found, took, peak := b.runGet(append(slices.Clone(args), strings.Fields(format)...), append(first, registries[1].queries(1)...))
			if found != rows {
				panic(fmt.Sprintf("%d of %d rows were found", found, rows))
			}
			return took.Seconds(), peak
		}
		small, _ := run(10_000)
		large, peak := run(100_000)
		_, hanging := run(100_000, registries[0].queries(0)...)
		fmt.Fprintf(table, "%s\t%.1f\t%.1f\t%.1f\t%.0f\t%.0f\n", cmp.Or(format, "text"), small, large, large/small, peak, hanging)
	}
	check(table.Flush())
}
