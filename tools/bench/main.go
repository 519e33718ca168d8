//go:build linux

// Command bench measures the built binary. Run it from the project's root:
//
//	go run ./tools/bench [-source DIR] [-stats GLOB] [-against BINARY] [cpu] [throughput] [startup] [stats] [files] [relay] [crowds] [readers] [get] [getmemory]
//
// It needs Linux, two cores, and Debian's nginx, HAProxy, wrk and h2load.
// All traffic is on loopback.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"rdap-redirector/internal/testkit"
)

// bench is one run. A failure panics, so that deferred calls stop its processes.
type bench struct {
	source   string
	stats    []string
	only     string
	against  string
	rounds   int
	duration time.Duration
	scratch  string
	binary   string
}

func main() {
	source, stats := filepath.Join("testdata", "source"), filepath.Join("testdata", "delegated")
	if data := os.Getenv("RDAP_REAL_DATA"); data != "" {
		source, stats = filepath.Join(data, "iana"), filepath.Join(data, "rir-stats", "delegated-*")
	}
	var b bench
	flag.StringVar(&b.source, "source", source, "directory of IANA's files, as the fetch command writes it")
	flag.StringVar(&stats, "stats", stats, "pattern of RIR statistics files")
	flag.StringVar(&b.only, "only", "", "of the throughput cases, run the mix and those whose name holds this; of the cpu loads, only those")
	flag.StringVar(&b.against, "against", "", "another build, which the cpu part measures too")
	flag.IntVar(&b.rounds, "rounds", 21, "interleaved rounds of cpu and throughput; medians are shown")
	flag.DurationVar(&b.duration, "duration", time.Second, "of each wrk run, in whole seconds")
	flag.Parse()

	defer func() {
		if cause := recover(); cause != nil {
			fmt.Fprintln(os.Stderr, "bench:", cause)
			os.Exit(1)
		}
	}()
	b.stats = testkit.Must(filepath.Glob(stats))
	b.scratch = testkit.Must(os.MkdirTemp("", "rdap-bench"))
	defer os.RemoveAll(b.scratch)
	b.binary = filepath.Join(b.scratch, "rdap-redirector")
	output("go", "build", "-o", b.binary, ".")

	parts := map[string]func(){"cpu": b.cpu, "files": b.files, "relay": b.relay, "crowds": b.crowds, "readers": b.readers, "throughput": b.throughput, "startup": b.startup, "stats": b.statsLoad, "get": b.get, "getmemory": b.getMemory}
	chosen := flag.Args()
	if len(chosen) == 0 {
		chosen = []string{"cpu", "throughput", "startup", "stats", "files", "relay", "crowds", "readers", "get", "getmemory"}
	}
	fmt.Printf("source: %s\n", b.source)
	for _, name := range chosen {
		if parts[name] == nil {
			panic("the parts are cpu, throughput, startup, stats, files, relay, crowds, readers, get and getmemory, not " + name)
		}
		fmt.Println()
		parts[name]()
	}
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func output(name string, args ...string) string {
	out, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		panic(fmt.Sprintf("%s %s: %v\n%s", name, strings.Join(args, " "), err, out))
	}
	return string(out)
}

func (b *bench) write(name, content string) string {
	path := filepath.Join(b.scratch, name)
	check(os.MkdirAll(filepath.Dir(path), 0o755))
	check(os.WriteFile(path, []byte(content), 0o644))
	return path
}

func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }
