//go:build linux && docker

package e2e

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/testkit"
)

// These need a Docker engine on this host, Compose 1.28 or later, and the ports 8080 and 8081.

const project = "rdap-redirector-e2e"

// stack runs the shipped compose file, offline and on the test source.
type stack struct {
	*testing.T
	override string
}

func newStack(t *testing.T) stack {
	override := "services:\n"
	for _, service := range []string{"redirector", "replica1", "replica2", "replica3"} {
		override += fmt.Sprintf("  %s:\n    volumes: [%q]\n", service, testkit.Path("testdata", "source")+":/source:ro")
	}
	t.Setenv("RDAP_REDIRECTOR_SOURCE", "/source")
	t.Setenv("RDAP_REDIRECTOR_OFFLINE", "true")
	s := stack{t, testkit.Write(t, t.TempDir(), "override.yml", override)}
	t.Cleanup(func() { s.compose("--profile", "replicas", "down", "--volumes") })
	return s
}

func (s stack) compose(args ...string) {
	s.Helper()
	args = append([]string{"-p", project, "-f", "docker-compose.yml", "-f", s.override}, args...)
	if exec.Command("docker", "compose", "version").Run() == nil {
		run(s.T, "docker", append([]string{"compose"}, args...)...)
	} else {
		run(s.T, "docker-compose", args...)
	}
}

func TestDockerImageFollowsAConfigFile(t *testing.T) {
	run(t, "docker", "build", "-t", project, ".")
	config := testkit.Write(t, t.TempDir(), "config.yaml", `listen: ":80"`)
	if err := os.Chmod(config, 0o644); err != nil {
		t.Fatal(err)
	}
	for port, args := range map[string][]string{
		"8080": nil,
		"80":   {"-v", config + ":/config.yaml:ro", "-e", "RDAP_REDIRECTOR_CONFIG=/config.yaml"},
		"81":   {"-v", config + ":/config.yaml:ro", "-e", "RDAP_REDIRECTOR_CONFIG=/config.yaml", "-e", "RDAP_REDIRECTOR_LISTEN=:81"},
	} {
		address, name := testkit.FreeAddress(), project+"-"+port
		run(t, "docker", slices.Concat([]string{"run", "-d", "--name", name, "--read-only", "--cap-drop=ALL", "--health-interval=1s", "-p", address + ":" + port},
			args, []string{project, "--offline"})...)
		t.Cleanup(func() { run(t, "docker", "rm", "-f", name) })
		testkit.Clients("http://"+address, "")[0].Await(t, "/healthz", "200")
		testkit.Eventually(t, "the health check on port "+port, func() bool {
			return run(t, "docker", "inspect", "-f", "{{.State.Health.Status}}", name) == "healthy\n"
		})
		run(t, "docker", "stop", name)
		testkit.WantText(t, run(t, "docker", "inspect", "-f", "exit {{.State.ExitCode}}", name), "exit 0")
	}
}

func TestDockerComposePassesSettingsOn(t *testing.T) {
	s, c := newStack(t), testkit.Clients("http://127.0.0.1:8080", "")[0]
	s.compose("up", "-d", "--build")
	c.Await(t, "/domain/a.eu", "404 no-known-server")
	c.Expect(t, "/domain/com 302 https://rdap.iana.org/domain/com") // an unset variable is not an empty one
	t.Setenv("RDAP_REDIRECTOR_RECOMMENDED", "true")
	s.compose("up", "-d")
	c.Await(t, "/domain/a.eu", "501 no-known-server")
}

func TestDockerReplicasAreReplacedOneAtATime(t *testing.T) {
	s, c := newStack(t), testkit.Clients("http://127.0.0.1:8081", "")[0]
	s.compose("--profile", "replicas", "up", "-d", "--build", "haproxy")
	c.Await(t, "/domain/a.com", hit)

	var stop atomic.Bool
	var answers atomic.Int64
	var load sync.WaitGroup
	defer load.Wait()
	defer stop.Store(true)
	for range 4 {
		load.Go(func() {
			for !stop.Load() && !t.Failed() {
				if answer, err := c.Try(http.MethodGet, "/domain/a.com", ""); err != nil || answer.Verdict() != hit {
					t.Errorf("after %d answers: %v, %v", answers.Load(), answer.Response, err)
				}
				answers.Add(1)
			}
		})
	}
	t.Setenv("RDAP_REDIRECTOR_RECOMMENDED", "true")
	for _, replica := range []string{"replica1", "replica2", "replica3"} {
		s.compose("--profile", "replicas", "up", "-d", "--build", "--no-deps", replica)
		time.Sleep(5 * time.Second) // as the manual says
	}
	c.Expect(t, strings.Repeat("/domain/a.eu 501 no-known-server\n", 9))
	t.Logf("%d answers", answers.Load())
}
