//go:build unix

package command_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/command"
)

func TestWhereSharingFailsGetWarnsOnceWithTheCure(t *testing.T) {
	t.Parallel()
	for cure, spoil := range map[string]func(path string){
		"remove that path if it is damaged": func(path string) { _ = os.WriteFile(path, nil, 0o600) },
		"continue or end it": func(path string) {
			_ = os.Mkdir(path, 0o700)
			unlock, _ := atomicfile.LockDir(path, 0)
			t.Cleanup(unlock)
		},
	} {
		flags, _ := registries(t)
		cache := t.TempDir()
		spoil(filepath.Join(cache, "requests.v1"))
		got := run(t, command.Process{}, append(flags, "--cache-dir", cache, "--relay-rate", "127.0.0.1=100", "a.com", "b.com", "c.com")...)
		if got.status != 0 || strings.Count(got.all, cure) != 1 {
			t.Errorf("got %+v", got)
		}
	}
}
