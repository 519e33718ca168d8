//go:build linux

package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/testkit"
)

// process is a server under test.
type process struct {
	*exec.Cmd
	url       string
	secureURL string // if it listens with TLS
	admin     string // the address of its metrics, if it has any
	log       testkit.Log
}

func start(address string, command ...string) *process {
	p := &process{Cmd: exec.Command(command[0], command[1:]...), url: "http://" + address}
	p.Stderr, p.Env = &p.log, []string{}
	p.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	check(p.Start())
	return p
}

// startProduct has metrics on. With a core, it is pinned there.
func startProduct(binary, core string, args ...string) *process {
	address, admin := testkit.FreeAddress(), testkit.FreeAddress()
	command := append([]string{binary, "--listen", address, "--admin-listen", admin, "--cache-dir="}, args...)
	if core != "" {
		command = append([]string{"taskset", "-c", core}, command...)
	}
	p := start(address, command...)
	p.admin = admin
	return p
}

func (p *process) stop() {
	_ = p.Process.Signal(syscall.SIGTERM)
	_ = p.Process.Signal(syscall.SIGCONT) // it may be paused
	_ = p.Wait()
}

func (p *process) peakMB() float64 { return testkit.Must(testkit.PeakMB(p.Process.Pid)) }

// cpuSeconds is the time that all its threads have run, in the kernel too.
func (p *process) cpuSeconds() (total float64) {
	for _, path := range testkit.Must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.Process.Pid))) {
		var nanoseconds float64
		testkit.Must(fmt.Sscan(testkit.Read(path), &nanoseconds))
		total += nanoseconds / 1e9
	}
	return total
}

// scrape fetches the metrics, as Prometheus would.
func (p *process) scrape() {
	if p.admin != "" {
		_, _, _ = (&process{url: "http://" + p.admin}).get("/metrics")
	}
}

// get follows no redirect.
func (p *process) get(path string) (status int, body []byte, err error) {
	response, err := http.DefaultTransport.RoundTrip(testkit.Must(http.NewRequest(http.MethodGet, p.url+path, http.NoBody)))
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	body, err = io.ReadAll(response.Body)
	return response.StatusCode, body, err
}

func (p *process) await(pause time.Duration, done func() bool) {
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(pause) {
		if time.Now().After(deadline) {
			panic(fmt.Sprintf("%v did not get ready:\n%s", p.Args, &p.log))
		}
	}
}

func (p *process) redirects(path string) bool {
	status, _, _ := p.get(path)
	return status == http.StatusFound
}

func (p *process) loadedAll() bool {
	var status catalog.Status
	_, body, err := p.get("/status")
	return errors.Join(err, json.Unmarshal(body, &status)) == nil &&
		!slices.ContainsFunc(status.Files, func(f catalog.FileStatus) bool { return !f.Loaded && !f.Absent })
}
