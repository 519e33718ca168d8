//go:build linux

package e2e

import (
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rdap-redirector/internal/outbound/pausefile"
	"rdap-redirector/internal/testkit"
)

// buildRelease builds an earlier release from the clone's history.
func buildRelease(t *testing.T, commit string) string {
	t.Helper()
	dir := t.TempDir()
	archive, binary := filepath.Join(dir, "source.tar"), filepath.Join(dir, "release")
	if err := exec.Command(testkit.Tool(t, "git"), "-C", testkit.Path(), "archive", "-o", archive, commit).Run(); err != nil {
		testkit.Skip(t, "this is no clone with the commit "+commit)
	}
	run(t, "tar", "-xf", archive, "-C", dir)
	run(t, "go", "-C", dir, "build", "-o", binary, ".")
	return binary
}

func TestTheLastReleaseOpensTodaysCache(t *testing.T) {
	t.Parallel()
	iana := testkit.NewIANA(t)
	mock := httptest.NewServer(iana)
	defer mock.Close()
	cache := t.TempDir()
	lookUp := func(binary string, more ...string) string {
		return run(t, binary, append([]string{"lookup", "--source", mock.URL, "--cache-dir", cache, "--max-refresh", "1ms", "--no-starter", "a.br"}, more...)...)
	}
	lookUp(testkit.Binary())
	iana.Set("dns.json", testkit.File(strings.Replace(testkit.Read(testkit.Path("testdata", "source", "dns.json")), "br.example", "moved.example", 1)))
	lookUp(testkit.Binary())
	iana.Set("dns.json", testkit.File(`{"services": [[["com"], ["https://gtld.example/"]]]}`))
	testkit.WantText(t, lookUp(testkit.Binary()), "held back")
	if baselines := testkit.Must(filepath.Glob(filepath.Join(cache, "*.settled"))); len(baselines) != 1 {
		t.Errorf("baselines: %v", baselines)
	}

	if err := pausefile.Add(cache, "rdap.example", pausefile.Pause{Until: time.Now().Add(time.Hour), Length: time.Hour}); err != nil {
		t.Fatal(err)
	}

	release := buildRelease(t, "e16caac")
	testkit.WantText(t, lookUp(release, "--offline"), "https://moved.example/domain/a.br", "NOT WARN")
	testkit.WantText(t, lookUp(release), "https://moved.example/domain/a.br", "held back", "NOT ignoring")
}

func TestTheLatestReleaseFindsOurPauses(t *testing.T) {
	cache := t.TempDir()
	if err := pausefile.Add(cache, "127.0.0.1:9", pausefile.Pause{Until: time.Now().Add(time.Hour), Length: time.Hour, Ours: true}); err != nil {
		t.Fatal(err)
	}
	zone := filepath.Dir(testkit.Write(t, t.TempDir(), "dns.json", `{"test": "http://127.0.0.1:9/"}`))
	output, _ := exec.Command(buildRelease(t, "855059b"), "get", "--offline", "--cache-dir", cache, "--override", zone, "a.test").CombinedOutput()
	testkit.WantText(t, string(output), "a registry is still paused", "longer than --max-pause")
}
