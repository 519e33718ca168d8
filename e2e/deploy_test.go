//go:build linux

package e2e

import (
	"archive/zip"
	"debug/elf"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spf13/pflag"
	apps "k8s.io/api/apps/v1"
	autoscaling "k8s.io/api/autoscaling/v2"
	core "k8s.io/api/core/v1"
	policy "k8s.io/api/policy/v1"
	"sigs.k8s.io/yaml"

	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/testkit"
)

// These check the deployment files as far as that goes with no container engine or cluster.

// load reads arguments and variables as the product would.
func load(t *testing.T, args, environ []string) *settings.Settings {
	t.Helper()
	loader := settings.NewLoader()
	if err := loader.Flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	s, err := loader.Load(environ)
	if err != nil || len(s.Ignored) > 0 {
		t.Fatalf("%v; unknown variables: %v", err, s.Ignored)
	}
	return s
}

func find(text, pattern string) string {
	return regexp.MustCompile(pattern).FindStringSubmatch(text)[1]
}

// shutdownLimit is how long the product waits for requests in flight.
const shutdownLimit = 20 * time.Second

func TestAlertRules(t *testing.T) {
	t.Parallel()
	run(t, "promtool", "check", "rules", "deploy/prometheus/alerts.yml")
	run(t, "promtool", "test", "rules", "deploy/prometheus/alerts_test.yml")

	s := testkit.Start(t)
	s.Plain.Expect(t, "/domain/a.com "+hit)
	metrics := s.Admin.Get(t, "/metrics").Text
	run(t, "sh", "-c", "promtool check metrics < "+testkit.Write(t, t.TempDir(), "metrics", metrics))
	for _, name := range regexp.MustCompile(`rdap_redirector_\w+`).FindAllString(testkit.Read(testkit.Path("deploy", "prometheus", "alerts.yml")), -1) {
		testkit.WantText(t, metrics, "# TYPE "+name+" ")
	}
}

func TestDockerfileBuildCommand(t *testing.T) {
	t.Parallel()
	dockerfile, out := testkit.Read(testkit.Path("Dockerfile")), t.TempDir()
	run(t, "sh", "-c", "VERSION=v9.9; "+strings.Replace(find(dockerfile, `RUN (.*go build.*)`), "/out", out, 1))
	path := filepath.Join(out, "rdap-redirector")
	testkit.WantText(t, run(t, path, "version"), "rdap-redirector v9.9 ")
	binary := testkit.Must(elf.Open(path))
	defer binary.Close()
	if slices.ContainsFunc(binary.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
		t.Error("the binary is not static, so it cannot run in an empty image")
	}
	testkit.WantText(t, run(t, path, "--help")+dockerfile, "(default :"+find(dockerfile, `EXPOSE (\d+)`)+")", "NOT ENV RDAP_")
}

func TestComposeFile(t *testing.T) {
	t.Parallel()
	var compose struct {
		Services map[string]struct {
			Environment map[string]*string // nil for one that is passed on only if it is set
			Volumes     []string
			Grace       string `json:"stop_grace_period"`
		}
	}
	if err := yaml.Unmarshal([]byte(run(t, "docker-compose", "--profile", "replicas", "config")), &compose); err != nil {
		t.Fatal(err)
	}
	cache := find(testkit.Read(testkit.Path("Dockerfile")), `XDG_CACHE_HOME=(.*)`) + "/rdap-redirector"
	for _, name := range []string{"redirector", "replica1", "replica2", "replica3"} {
		service := compose.Services[name]
		var environ []string
		for variable, value := range service.Environment {
			if value != nil {
				environ = append(environ, variable+"="+*value)
			}
		}
		settings.NewLoader().Flags.VisitAll(func(flag *pflag.Flag) {
			_, passed := service.Environment["RDAP_REDIRECTOR_"+strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))]
			if passed == (flag.Name == "listen" || flag.Name == "cache-dir") {
				t.Errorf("%s: passes on %s: %v", name, flag.Name, passed)
			}
		})
		if s := load(t, nil, environ); s.Drain+shutdownLimit > testkit.Must(time.ParseDuration(service.Grace)) {
			t.Errorf("%s would be killed while it stops", name)
		}
		testkit.WantText(t, strings.Join(service.Volumes, " "), ":"+cache+":rw")
	}
}

func TestSystemdUnit(t *testing.T) {
	t.Parallel()
	unit := strings.Replace(testkit.Read(testkit.Path("deploy", "rdap-redirector.service")), "/usr/local/bin/rdap-redirector", testkit.Binary(), 1)
	path := testkit.Write(t, t.TempDir(), "rdap-redirector.service", unit)
	testkit.WantText(t, unit, "\nRestartPreventExitStatus=2\n")

	// With the unit's variables, a crash must not end with the status of a bad setting.
	s := testkit.StartWith(t, func(s *testkit.Service) {
		s.Dir, s.Env = t.TempDir(), append(s.Env, find(unit, `Environment=(GOTRACEBACK=.*)`))
	})
	if _, _ = s.Process.Signal(syscall.SIGQUIT), s.Wait(); s.ProcessState.Exited() || !strings.Contains(unit, "\nLimitCORE=0\n") {
		t.Errorf("a crash ended with %v, or may dump its core", s.ProcessState)
	}
	// An unknown key is only a warning.
	testkit.WantText(t, run(t, "systemd-analyze", "verify", path), "NOT rdap-redirector.service")
	run(t, "systemd-analyze", "security", "--offline=true", "--threshold=20", path)
}

func manifest[T any](t *testing.T, name string) (object T) {
	t.Helper()
	if err := yaml.UnmarshalStrict([]byte(testkit.Read(testkit.Path("deploy", "kubernetes", name))), &object); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return object
}

func TestKubernetesManifests(t *testing.T) {
	t.Parallel()
	deployment, service := manifest[apps.Deployment](t, "deployment.yaml"), manifest[core.Service](t, "service.yaml")
	autoscaler := manifest[autoscaling.HorizontalPodAutoscaler](t, "autoscaler.yaml")
	budget := manifest[policy.PodDisruptionBudget](t, "disruption-budget.yaml")

	pod := deployment.Spec.Template
	container := pod.Spec.Containers[0]
	s := load(t, container.Args, nil)
	ports := map[string]string{}
	for _, port := range container.Ports {
		ports[port.Name] = fmt.Sprint(":", port.ContainerPort)
	}
	share := testkit.Must(strconv.ParseFloat(strings.TrimSuffix(container.Env[0].Value, "MiB"), 64)) * (1 << 20) / container.Resources.Limits.Memory().AsApproximateFloat64()
	for what, holds := range map[string]bool{
		"the deployment selects the pods": maps.Equal(deployment.Spec.Selector.MatchLabels, pod.Labels),
		"the service selects the pods":    maps.Equal(service.Spec.Selector, pod.Labels),
		"the budget selects the pods":     maps.Equal(budget.Spec.Selector.MatchLabels, pod.Labels),
		"the autoscaler has its target":   autoscaler.Spec.ScaleTargetRef.Name == deployment.Name,
		"the autoscaler has a CPU base":   !container.Resources.Requests.Cpu().IsZero(),
		"the service finds the listener":  ports[service.Spec.Ports[0].TargetPort.StrVal] == s.Listen,
		"Prometheus finds the metrics":    ":"+pod.Annotations["prometheus.io/port"] == s.AdminListen,
		"the cache is on the volume":      container.VolumeMounts[0].MountPath == s.Fetcher.CacheDir,
		"the collector knows the limit":   container.Env[0].Name == "GOMEMLIMIT" && 0.88 < share && share < 0.95,
		"the drain ends before the kill":  0 < s.Drain && s.Drain+shutdownLimit < time.Duration(*pod.Spec.TerminationGracePeriodSeconds)*time.Second,
	} {
		if !holds {
			t.Errorf("untrue: %s", what)
		}
	}
	patched := manifest[apps.Deployment](t, "patches/configmaps.yaml").Spec.Template.Spec.Containers[0]
	for i, mount := range patched.VolumeMounts {
		if patched.Name != container.Name || !strings.HasPrefix(patched.Env[i].Value, mount.MountPath) {
			t.Errorf("%s is not on the volume %s of %s", patched.Env[i].Name, mount.Name, container.Name)
		}
	}
	down := "http://" + testkit.FreeAddress()
	for layer, status := range map[string]string{"--override": " 503", "--supplement": " 503", "--rir-stats": " 200"} {
		testkit.Start(t, layer, down).Plain.Expect(t, container.ReadinessProbe.HTTPGet.Path+status)
	}
	running := testkit.Start(t)
	for _, probe := range []*core.Probe{container.StartupProbe, container.ReadinessProbe, container.LivenessProbe} {
		running.Plain.Expect(t, probe.HTTPGet.Path+" 200")
		if ports[probe.HTTPGet.Port.StrVal] != s.Listen {
			t.Errorf("%s is probed on another port", probe.HTTPGet.Path)
		}
	}
}

func TestReleaseArchives(t *testing.T) {
	t.Parallel()
	out := t.TempDir()
	run(t, "go", "run", "./tools/release", "-out", out, "-targets", "linux/"+runtime.GOARCH+",darwin/arm64,windows/amd64", "v9.9")
	name := "rdap-redirector_v9.9_linux_" + runtime.GOARCH
	output := run(t, "sh", "-ec", "cd "+out+"; sha256sum -c SHA256SUMS; tar xf "+name+".tar.gz; "+name+"/rdap-redirector version")
	testkit.WantText(t, output, "darwin_arm64.tar.gz: OK", "windows_amd64.zip: OK", "rdap-redirector v9.9 ")

	testkit.WantText(t, testkit.Read(filepath.Join(out, name, "README.md")), "\n./rdap-redirector --recommended", "install rdap-redirector", "NOT go run")

	// A second build, from a copy whose files have other times and modes.
	again := run(t, "sh", "-ec", `umask 077; tar -c --exclude=.git --exclude=e2e . | tar -x -m --no-same-permissions -C "$1"; cd "$1"; go run ./tools/release -targets "$2" v9.9 >&2; cat dist/SHA256SUMS`,
		"sh", t.TempDir(), "linux/"+runtime.GOARCH+",darwin/arm64,windows/amd64")
	testkit.WantText(t, again, testkit.Read(filepath.Join(out, "SHA256SUMS")))

	archive := testkit.Must(zip.OpenReader(filepath.Join(out, "rdap-redirector_v9.9_windows_amd64.zip")))
	defer archive.Close()
	for _, file := range []string{"rdap-redirector.exe", "LICENSE", "docs/settings.md"} {
		if _, err := fs.Stat(archive, "rdap-redirector_v9.9_windows_amd64/"+file); err != nil {
			t.Error(err)
		}
	}
}

func TestTheImagesVersionIsTheClonesCommit(t *testing.T) {
	const commit = "0123456789abcdef0123456789abcdef01234567"
	for name, c := range map[string]struct {
		files map[string]string
		want  string
	}{
		"a branch":        {map[string]string{"HEAD": "ref: refs/heads/main\n", "refs/heads/main": commit + "\n"}, "0123456\n"},
		"a packed branch": {map[string]string{"HEAD": "ref: refs/heads/main\n", "packed-refs": "fffffff refs/heads/main2\n" + commit + " refs/heads/main\n"}, "0123456\n"},
		"no branch":       {map[string]string{"HEAD": commit + "\n"}, "0123456\n"},
		"no clone":        {nil, ""},
	} {
		script := exec.Command("sh", testkit.Path("deploy", "commit.sh"))
		script.Dir = t.TempDir()
		_ = os.MkdirAll(filepath.Join(script.Dir, ".git", "refs", "heads"), 0o700)
		for file, content := range c.files {
			_ = os.WriteFile(filepath.Join(script.Dir, ".git", file), []byte(content), 0o600)
		}
		if got, err := script.CombinedOutput(); string(got) != c.want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}
