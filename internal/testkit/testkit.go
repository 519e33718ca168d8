// Package testkit is what the tests of several packages share. No product code imports it.
package testkit

import (
	"fmt"
	"log/slog"
	"math/big"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// Path returns a path under the project's root.
func Path(elements ...string) string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(append([]string{filepath.Dir(file), "..", ".."}, elements...)...)
}

// Skip skips a test for want of something, unless RDAP_NO_SKIP is set, as it is in CI.
func Skip(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("RDAP_NO_SKIP") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}

// RealData returns a path in the folder of real IANA and RIR files.
func RealData(t testing.TB, elements ...string) string {
	t.Helper()
	dir := os.Getenv("RDAP_REAL_DATA")
	if dir == "" {
		Skip(t, "RDAP_REAL_DATA names no folder of real files")
	}
	return filepath.Join(append([]string{dir}, elements...)...)
}

// Tool returns the path of a program that a test needs.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Skip(t, name+" is not installed")
	}
	return path
}

// Must returns value, and panics on an error in a test's own set-up.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Read returns a file's content.
func Read(path string) string { return string(Must(os.ReadFile(path))) }

// Write replaces a file in one step, and returns its path.
func Write(t testing.TB, dir, name, content string) string {
	t.Helper()
	path, temp := filepath.Join(dir, name), filepath.Join(dir, "."+name)
	if err := os.WriteFile(temp, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Rename(temp, path); err != nil {
		t.Fatal(err)
	}
	return path
}

// Copy returns a scratch copy of a directory of testdata.
func Copy(t testing.TB, name string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(Path("testdata", name))); err != nil {
		t.Fatal(err)
	}
	return dir
}

// Layers parses the five files of a source directory as IANA's.
func Layers(dir string) []matcher.Layer {
	var layers []matcher.Layer
	for _, kind := range registry.Kinds() {
		file := Must(registry.Parse(kind, Must(os.ReadFile(filepath.Join(dir, kind.FileName())))))
		layers = append(layers, matcher.Layer{Source: matcher.IANA, File: file})
	}
	return layers
}

// RecordEnds works out the first and last resource of a record of RIR statistics,
// apart from the product's parser. It returns nil for a line that is not an RIR's holding.
func RecordEnds(line string) []string {
	fields := strings.Split(strings.TrimSpace(line), "|")
	if len(fields) < 7 || fields[6] != "allocated" && fields[6] != "assigned" {
		return nil
	}
	kind, start, value := fields[2], fields[3], fields[4]
	size := big.NewInt(Must(strconv.ParseInt(value, 10, 64)))
	if kind == "asn" {
		return []string{"AS" + start, fmt.Sprint("AS", Must(strconv.ParseInt(start, 10, 64))+size.Int64()-1)}
	}
	if kind == "ipv6" {
		size = new(big.Int).Lsh(big.NewInt(1), uint(128-size.Int64()))
	}
	octets := netip.MustParseAddr(start).AsSlice()
	end := new(big.Int).SetBytes(octets)
	last, _ := netip.AddrFromSlice(end.Add(end, size).Sub(end, big.NewInt(1)).FillBytes(octets))
	return []string{start, last.String()}
}

// Eventually waits for something that another process or the real clock must do.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for: " + what)
		}
	}
}

// WantText checks that text holds each phrase, and none that starts with "NOT ".
func WantText(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if unwanted, negated := strings.CutPrefix(phrase, "NOT "); strings.Contains(text, unwanted) == negated {
			t.Errorf("want %q in:\n%.3000s", phrase, text)
		}
	}
}

// Discard is a logger that keeps nothing.
var Discard = slog.New(slog.DiscardHandler)
