package command

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"rdap-redirector/internal/query/suffix"
)

// release is set by the linker in release builds.
var release string

func version() string {
	info, _ := debug.ReadBuildInfo()
	return versionOf(release, cmp.Or(info, &debug.BuildInfo{}).Main.Version)
}

// versionOf prefers the linker's name to the one that Go takes from the clone.
func versionOf(linked, module string) string {
	return cmp.Or(linked, strings.Trim(module, "()"), "devel") // outside a clone, Go's is "(devel)"
}

func (in *invocation) version(context.Context) int {
	fmt.Fprintf(in.Stdout, "rdap-redirector %s (%s, %s/%s)\n", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	fmt.Fprintln(in.Stdout, "Public Suffix List of", suffix.ListDate())
	return exitOK
}

func userAgent() string { return "rdap-redirector/" + version() }
