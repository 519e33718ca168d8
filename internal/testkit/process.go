package testkit

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
)

var binaryDir string

// Main runs a package's tests, and then removes the binary that they built.
func Main(m *testing.M) {
	binaryDir = Must(os.MkdirTemp("", "rdap-redirector-test"))
	defer os.RemoveAll(binaryDir)
	m.Run()
}

// Binary builds the product, once. The package's TestMain must call Main.
var Binary = sync.OnceValue(func() string {
	path := filepath.Join(binaryDir, "rdap-redirector.exe")
	build := exec.Command("go", "build", "-o", path, ".")
	build.Dir = Path()
	if output, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("go build: %v\n%s", err, output))
	}
	return path
})

// Log is a buffer that one goroutine may write while another reads.
type Log struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.buffer.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.buffer.String()
}

// Service is a running process of the product, on all its listeners.
type Service struct {
	*exec.Cmd
	Log      *Log
	Clients  []Client
	Plain    Client
	Admin    Client
	TLSFiles string // the directory of cert.pem and key.pem
}

// Start runs the binary on the test source. Later arguments overrule that.
func Start(t testing.TB, args ...string) *Service {
	t.Helper()
	return StartWith(t, func(*Service) {}, args...)
}

// StartWith is Start, with a chance to change the command first.
func StartWith(t testing.TB, prepare func(*Service), args ...string) *Service {
	t.Helper()
	s := &Service{Log: &Log{}, TLSFiles: t.TempDir()}
	chain, key := KeyPair("first")
	s.Cmd = exec.Command(Binary(), append([]string{
		"--source", Path("testdata", "source"), "--cache-dir", t.TempDir(),
		"--listen", "127.0.0.1:0", "--tls-listen", "127.0.0.1:0", "--admin-listen", "127.0.0.1:0",
		"--tls-cert", Write(t, s.TLSFiles, "cert.pem", chain), "--tls-key", Write(t, s.TLSFiles, "key.pem", key),
	}, args...)...)
	s.Stderr, s.Env = s.Log, []string{"SSL_CERT_FILE=" + Write(t, s.TLSFiles, "root.pem", RootPEM())}
	prepare(s)
	if err := s.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		s.Kill()
		if t.Failed() {
			t.Logf("the service's log:\n%.4000s", s.Log)
		}
	})
	Eventually(t, "the service to listen", func() bool { return strings.Contains(s.Log.String(), "try: curl") })
	address := func(listener string) string {
		return regexp.MustCompile(`listener\W+` + listener + `\W+address\W+([\d.:]+)`).FindStringSubmatch(s.Log.String())[1]
	}
	s.Clients = Clients("http://"+address("listen"), "https://"+address("tls-listen"))
	s.Plain, s.Admin = s.Clients[0], Clients("http://"+address("admin-listen"), "")[0]
	return s
}

// Kill ends the process with no warning.
func (s *Service) Kill() {
	_ = s.Process.Kill()
	_ = s.Wait()
}

// PeakMB returns the most memory that a process has held. It needs Linux.
func PeakMB(pid int) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	kilobytes, _, _ := strings.Cut(rest, "kB")
	kib, err := strconv.ParseFloat(strings.TrimSpace(kilobytes), 64)
	return kib * 1024 / 1e6, err
}
