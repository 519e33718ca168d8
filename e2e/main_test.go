//go:build linux

// Package e2e tests the built binary with programs that others wrote, and under
// load. It is a module of its own, to keep their dependencies out of the product's.
package e2e

import (
	"os/exec"
	"testing"

	"rdap-redirector/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

const hit = "302 https://gtld.example/v1/domain/a.com"

// run returns the output of a program that must succeed. It runs in the project's root.
func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	command := exec.Command(testkit.Tool(t, name), args...)
	command.Dir = testkit.Path()
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", name, args, err, output)
	}
	return string(output)
}
