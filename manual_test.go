package main

import (
	"cmp"
	"flag"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/command"
	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/server/metrics"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/redirector"
)

// These tests keep the manual true.

var update = flag.Bool("update", false, "rewrite the tables of docs/settings.md")

func pages() []string { return append(testkit.Must(filepath.Glob("docs/*.md")), "README.md") }

// findAll returns the first group of each match.
func findAll(text, pattern string) []string {
	var found []string
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// anchors returns the link targets that a page's headings make.
func anchors(page string) []string {
	headings := findAll(strings.ToLower(page), `(?m)^#+ (.*)`)
	for i, heading := range headings {
		headings[i] = strings.NewReplacer(" ", "-", ",", "", "'", "").Replace(heading)
	}
	return headings
}

func settingsTables() string {
	var text strings.Builder
	for _, group := range settings.Groups() {
		fmt.Fprintf(&text, "\n## %s\n\n| Flag | Default | Meaning |\n|---|---|---|\n", group.Title)
		group.Flags.VisitAll(func(f *pflag.Flag) {
			placeholder, usage := pflag.UnquoteUsage(f)
			initial := "`" + f.DefValue + "`"
			switch {
			case f.Name == "cache-dir":
				initial = "`rdap-redirector` in the user's cache directory"
			case f.DefValue == "", f.DefValue == "false":
				initial = ""
			}
			if settings.IsList(f) {
				usage += " (repeatable)"
			}
			fmt.Fprintf(&text, "| `%s` | %s | %s |\n", strings.TrimSpace("--"+f.Name+" "+strings.ReplaceAll(placeholder, "|", `\|`)), initial, strings.ReplaceAll(usage, "|", `\|`))
		})
	}
	return text.String()
}

func TestManualHasEverySetting(t *testing.T) {
	const marker = "-update -->\n"
	head, tables, _ := strings.Cut(testkit.Read("docs/settings.md"), marker)
	if *update {
		testkit.Write(t, "docs", "settings.md", head+marker+settingsTables())
	} else if tables != settingsTables() {
		t.Error("docs/settings.md is out of date; run: go test . -update")
	}
}

func TestManualHasEveryMetric(t *testing.T) {
	m := metrics.New("test", func() catalog.Status {
		return catalog.Status{Files: []catalog.FileStatus{{Publication: time.Now(), LastSuccess: time.Now()}}}
	}, func() uint64 { return 0 })
	m.Observe(redirector.Outcome{Host: "a.example"})
	m.ObserveRelay("a.example", "record", "hit")
	m.ObservePause("a.example", "refusals")
	m.WatchCertificate(func() (time.Time, bool) { return time.Now(), false })
	w := httptest.NewRecorder()
	m.Handler().ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	served := findAll(w.Body.String(), `# TYPE (rdap_\w+)`)
	listed := slices.Sorted(slices.Values(findAll(testkit.Read("docs/monitoring.md"), `(rdap_redirector_\w+)`)))
	if len(served) == 0 || !slices.Equal(served, listed) {
		t.Errorf("served: %v\nlisted: %v", served, listed)
	}
}

func TestManualCitesWhatExists(t *testing.T) {
	var tests []string
	_ = filepath.WalkDir(".", func(path string, _ fs.DirEntry, _ error) error {
		if strings.HasSuffix(path, "_test.go") {
			tests = append(tests, findAll(testkit.Read(path), `func (\w+)\(`)...)
		}
		return nil
	})
	for _, page := range pages() {
		text := testkit.Read(page)
		for _, name := range findAll(text, `\b((?:Test|Fuzz)[A-Z]\w+)`) {
			if !slices.Contains(tests, name) {
				t.Errorf("%s: there is no %s", page, name)
			}
		}
		for _, link := range findAll(text, `\]\(([^:)]+)\)`) {
			path, anchor, _ := strings.Cut(link, "#")
			target, err := os.ReadFile(filepath.Join(filepath.Dir(page), cmp.Or(path, filepath.Base(page))))
			if err != nil || anchor != "" && !slices.Contains(anchors(string(target)), anchor) {
				t.Errorf("%s: the link to %s is broken", page, link)
			}
		}
	}
}

func TestManualFilesAreValid(t *testing.T) {
	chain, key := testkit.KeyPair("manual")
	credentials := t.TempDir()
	testkit.Write(t, credentials, "cert", chain)
	testkit.Write(t, credentials, "key", key)
	for _, page := range pages() {
		for language, name := range map[string]string{"yaml": "config.yaml", "json": "dns.json"} {
			for _, example := range findAll(testkit.Read(page), "(?s)```"+language+"\n(.*?)```") {
				path := testkit.Write(t, t.TempDir(), name, strings.ReplaceAll(example, "/run/credentials/rdap-redirector.service", credentials))
				var output strings.Builder
				if command.Run(t.Context(), command.Process{Args: []string{"check", path}, Stdout: &output, Stderr: &output}) != 0 {
					t.Errorf("%s: %s", page, &output)
				}
			}
		}
	}
}
