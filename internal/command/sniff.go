package command

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/textfile"
	"rdap-redirector/registry"
)

// In statistics, the first line that is no comment has fields between bars.
var statsStart = regexp.MustCompile(`^(?:\s*#.*\n)*\s*[\w.]+\|.*\|.*\|`)

// anyDirectory checks a directory that no setting has given a role.
func (c *checker) anyDirectory(dir string) {
	files, _ := catalog.StatsIn(dir)
	isJSON := func(path string) bool { return strings.Contains(strings.ToLower(filepath.Base(path)), ".json") }
	switch {
	case slices.ContainsFunc(files, isJSON):
		c.directory(dir, !looksLikeIANA(dir))
	case slices.ContainsFunc(files, looksLikeStats):
		for _, path := range files {
			c.stats(path)
		}
	default:
		_, err := os.ReadDir(dir)
		c.report(cmp.Or(err, fmt.Errorf("%s: the directory holds no bootstrap file, such as dns.json", dir)), dir, "")
	}
}

// looksLikeIANA reports whether most of the four required files are there, with a publication.
func looksLikeIANA(dir string) bool {
	published := 0
	for _, kind := range registry.Kinds()[:registry.ObjectTags] {
		if data, _ := os.ReadFile(filepath.Join(dir, kind.FileName())); bytes.Contains(data, []byte(`"publication"`)) {
			published++
		}
	}
	return published >= 3
}

func looksLikeStats(path string) bool {
	head, packed := readHead(path)
	return packed || statsStart.MatchString(head)
}

// byContent checks a regular file whose name does not say what it is. It reads the file more than once.
func (c *checker) byContent(path string) {
	if looksLikeStats(path) {
		c.stats(path)
		return
	}
	head, _ := readHead(path)
	s, err := loadConfig(path)
	if err != nil && strings.HasPrefix(strings.TrimSpace(head), "{") { // a config file may be JSON too
		if kind, fits := guessKind(path); fits || strings.Contains(head, `"services"`) {
			c.file(path, kind, true)
			c.report(fmt.Errorf("%s: no bootstrap file of this name is read; rename it to %s", path, kind.FileName()), path, "")
			return
		}
	}
	c.settings(s, err)
}

func loadConfig(path string) (*settings.Settings, error) {
	loader := settings.NewLoader()
	_ = loader.Flags.Set("config", path) // any text is a path
	return loader.Load(nil)
}

// readHead returns a file's first lines as UTF-8, or that it is gzip or bzip2, as only statistics may be.
func readHead(path string) (text string, packed bool) {
	file, err := os.Open(path)
	if err != nil {
		return "", false
	}
	defer file.Close()
	raw, _ := io.ReadAll(io.LimitReader(file, 64<<10))
	if bytes.HasPrefix(raw, []byte("\x1f\x8b")) || bytes.HasPrefix(raw, []byte("BZh")) {
		return "", true
	}
	var head strings.Builder
	for lines := textfile.NewLines(bytes.NewReader(raw), 32<<10); lines.Scan(); {
		head.WriteString(lines.Text() + "\n")
	}
	return head.String(), false
}

// guessKind returns the kind that a bootstrap file's name hints at, or else the
// first as which it has no mistake, or else the one as which it has the fewest.
func guessKind(path string) (best registry.Kind, fits bool) {
	kinds, fewest := registry.Kinds(), math.MaxInt
	for _, kind := range kinds {
		if strings.Contains(strings.ToLower(filepath.Base(path)), strings.TrimSuffix(kind.FileName(), ".json")) {
			kinds = []registry.Kind{kind}
		}
	}
	for _, kind := range kinds {
		_, err := read(catalog.Spec("", kind, true), path)
		if err == nil {
			return kind, true
		}
		if mistakes := strings.Count(err.Error(), "\n"); mistakes < fewest {
			best, fewest = kind, mistakes
		}
	}
	return best, false
}
