package command

import (
	"errors"
	"io/fs"
	"time"

	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/pausefile"
)

// pacing returns the pace that the settings ask for, shared through the cache directory. It
// logs each pause that it finds stored, and tells started of each new one.
func (in *invocation) pacing(started func(pacer.Pause)) pacer.Options {
	options := in.settings.Relay.Pacing
	options.Paused, options.CacheDir = started, in.settings.Fetcher.CacheDir
	options.Warn = func(problem, path string, cause error) {
		in.log.Warn(problem, "path", path, "cause", cause, "cure", sharingCure(cause))
	}
	if options.CacheDir != "" {
		stored, _ := (&pausefile.Reader{CacheDir: options.CacheDir}).Pauses() // the pacer warns of an error
		for host, pause := range stored {
			in.log.Warn("a registry is still paused", "host", host, "until", pause.Until.UTC().Format(time.RFC3339), "to_clear", in.howToClearPauses())
		}
	}
	return options
}

func sharingCure(cause error) string {
	switch {
	case errors.Is(cause, atomicfile.ErrLocked):
		return atomicfile.LockCure
	case errors.Is(cause, fs.ErrPermission):
		return "give the cache directory and all that it holds to this user, as with chown -R, or name another in --cache-dir"
	default:
		return "remove that path if it is damaged, or name a directory on a local disk with room in --cache-dir"
	}
}

func (in *invocation) logPause(pause pacer.Pause) {
	in.log.Warn("pausing a registry", "host", pause.Host, "cause", pause.Cause, "status", pause.Status, "for", pause.Length.String(), "to_clear", in.howToClearPauses())
}

func (in *invocation) howToClearPauses() string {
	if dir := in.settings.Fetcher.CacheDir; dir != "" {
		return "remove " + pausefile.Path(dir) + ", and start again"
	}
	return "start again"
}
