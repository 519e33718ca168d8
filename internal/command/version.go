package command

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"

	"rdap-redirector/internal/query/suffix"
)

// release is set by the linker in release builds.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

func (in *invocation) version(context.Context) int {
	fmt.Fprintf(in.Stdout, "rdap-redirector %s (%s, %s/%s)\n", version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	fmt.Fprintln(in.Stdout, "Public Suffix List of", suffix.ListDate())
	return exitOK
}

func userAgent() string { return "rdap-redirector/" + version() }
