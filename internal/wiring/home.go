package wiring

import (
	"os"
	"path/filepath"
	"strings"
)

// ExpandHome reads a leading "~/" as the home directory, which a shell does not do
// in a file, a variable or --flag=~/path. What lies under a real directory named
// "~", and not under the home directory, stays in use: a cache may be there.
func ExpandHome(path string) string {
	rest, tilde := strings.CutPrefix(path, "~")
	home, err := os.UserHomeDir()
	if !tilde || rest != "" && !os.IsPathSeparator(rest[0]) || err != nil {
		return path
	}
	expanded := filepath.Join(home, rest)
	if exists(path) && !exists(expanded) {
		return path
	}
	return expanded
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
