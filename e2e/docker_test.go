//go:build linux && docker

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
)

// These need a Docker engine on this host, Compose 1.28 or later, and the ports 8080 and 8081.

const project = "rdap-redirector-e2e"

// stack runs the shipped compose file, offline and on the test source.
type stack struct{ *testing.T }

func newStack(t *testing.T) stack {
	override := "services:\n"
	for _, service := range []string{"redirector", "replica1", "replica2", "replica3"} {
		override += fmt.Sprintf("  %s:\n    volumes: [%q]\n", service, testkit.Path("testdata", "source")+":/source:ro")
	}
	t.Setenv("RDAP_REDIRECTOR_SOURCE", "/source")
	t.Setenv("RDAP_REDIRECTOR_OFFLINE", "true")
	t.Setenv("COMPOSE_PROJECT_NAME", project)
	t.Setenv("COMPOSE_FILE", "docker-compose.yml:"+testkit.Write(t, t.TempDir(), "override.yml", override))
	t.Setenv("COMPOSE", "docker compose")
	if exec.Command("docker", "compose", "version").Run() != nil {
		t.Setenv("COMPOSE", "docker-compose")
	}
	s := stack{t}
	t.Cleanup(func() { s.compose("--profile", "replicas", "down", "--volumes") })
	return s
}

func (s stack) compose(args ...string) {
	s.Helper()
	command := append(strings.Fields(os.Getenv("COMPOSE")), args...)
	run(s.T, command[0], command[1:]...)
}

func TestDockerImageFollowsAConfigFile(t *testing.T) {
	run(t, "docker", "build", "-t", project, ".")
	testkit.WantText(t, run(t, "docker", "run", "--rm", project, "version"), "rdap-redirector "+run(t, "git", "rev-parse", "HEAD")[:7]+" ")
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

	defer keepAsking(t, c, "/domain/a.com", hit)()
	t.Setenv("RDAP_REDIRECTOR_RECOMMENDED", "true")
	run(t, "sh", "deploy/replace-replicas.sh")
	c.Expect(t, strings.Repeat("/domain/a.eu 501 no-known-server\n", 9))

	// A setting that stops the start, and one that leaves a layer missing, each cost one replica.
	for _, bad := range []string{"RDAP_REDIRECTOR_MAX_AGE=soon", "RDAP_REDIRECTOR_OVERRIDE=http://127.0.0.1:1/"} {
		output := run(t, "sh", "-c", "! "+bad+" WAIT=5 sh deploy/replace-replicas.sh")
		testkit.WantText(t, output, "replica1 did not get ready", "NOT replica2")
		c.Await(t, "/domain/a.eu", "501 no-known-server")
		c.Expect(t, strings.Repeat("/domain/a.eu 501 no-known-server\n", 9))
	}
}
