//go:build unix

package command_test

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"rdap-redirector/internal/testkit"
)

func TestAStuckOrClosedLogStopsNothing(t *testing.T) {
	t.Parallel()
	reader, writer, _ := os.Pipe()
	defer writer.Close()
	s := testkit.StartWith(t, func(s *testkit.Service) {
		s.Stderr = writer
		go func() {
			for lines := bufio.NewScanner(reader); !strings.Contains(s.Log.String(), "try: curl") && lines.Scan(); {
				fmt.Fprintln(s.Log, lines.Text())
			}
		}()
	}, "--access-log")
	s.Plain.Transport.ResponseHeaderTimeout = 20 * time.Second
	s.Plain.Expect(t, strings.Repeat("/domain/a.com "+hit+"\n", 1000))
	_ = reader.Close()
	s.Plain.Expect(t, strings.Repeat("/domain/a.com "+hit+"\n", 10))
	testkit.Eventually(t, "dropped lines to be counted", func() bool {
		return regexp.MustCompile(`log_lines_dropped_total [1-9]`).MatchString(s.Admin.Get(t, "/metrics").Text)
	})
	if err := errors.Join(s.Process.Signal(syscall.SIGTERM), s.Wait()); err != nil {
		t.Error(err)
	}
}

func TestNoLogLineIsLostAtExit(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, "--access-log", "--config", testkit.Write(t, t.TempDir(), "c.yaml", ""))
	_ = s.Process.Signal(syscall.SIGHUP)
	testkit.Eventually(t, "a word on the config file", func() bool { return strings.Contains(s.Log.String(), "config file is not reread") })
	s.Plain.Expect(t, strings.Repeat("/domain/a.com "+hit+"\n", 500))
	if err := errors.Join(s.Process.Signal(syscall.SIGTERM), s.Wait()); err != nil || strings.Count(s.Log.String(), "msg=request") != 500 {
		t.Errorf("%v, after %d lines", err, strings.Count(s.Log.String(), "msg=request"))
	}
}

func TestSIGTERMIsHeardWhileALayerHangs(t *testing.T) {
	t.Parallel()
	listener := testkit.Listen()
	defer listener.Close()
	process := exec.Command(testkit.Binary(), "--source", source, "--cache-dir=", "--listen", "127.0.0.1:0", "--override", "http://"+listener.Addr().String())
	var log testkit.Log
	process.Stderr = &log
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	asked := testkit.Must(listener.Accept())
	defer func() { _ = asked.Close() }()
	if err := errors.Join(process.Process.Signal(syscall.SIGTERM), process.Wait()); err != nil {
		t.Error(err)
	}
	testkit.WantText(t, log.String(), "NOT listening")
}

func TestSilentConnectionsLeaveRoomUnderTheFileLimit(t *testing.T) {
	t.Parallel()
	iana := testkit.NewIANA(t)
	s := testkit.StartWith(t, func(s *testkit.Service) {
		s.Path, s.Args = "/bin/sh", append([]string{"sh", "-c", `ulimit -n 128 && exec "$@"`, "sh"}, s.Args...)
	}, "--source", iana.URL)
	s.Plain.Await(t, "/readyz", "200")
	for i := range 200 {
		testkit.Client{Base: strings.Replace(s.Clients[i%2].Base, "https", "http", 1)}.Send(t, "")
	}
	s.Plain.Transport.CloseIdleConnections()
	testkit.Each(t, s.Clients, func(t *testing.T, c testkit.Client) { c.Expect(t, "/healthz 200\n/domain/a.com "+hit) })
	s.Admin.Expect(t, "/metrics 200")
	iana.Set("dns.json", testkit.File(strings.Replace(testkit.Read(filepath.Join(source, "dns.json")), `"br"`, `"br", "new"`, 1)))
	_ = s.Process.Signal(syscall.SIGHUP)
	s.Plain.Await(t, "/domain/a.new", "302 https://br.example/domain/a.new")
	testkit.WantText(t, s.Log.String(), "NOT too many open files")
}

func TestCheckReadsAConfigFromAPipe(t *testing.T) {
	t.Parallel()
	process := exec.Command(testkit.Binary(), "check", "/dev/stdin")
	process.Stdin = strings.NewReader("drain: soon\n")
	output, _ := process.CombinedOutput()
	testkit.WantText(t, string(output), `line 1: drain: "soon"`)
	if process.ProcessState.ExitCode() != 1 {
		t.Errorf("status %d", process.ProcessState.ExitCode())
	}
}
