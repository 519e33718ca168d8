package command

import (
	"time"

	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/pausefile"
)

// pacing returns the pace that the settings ask for, with pauses that outlast the process. It
// logs each pause that it finds stored, and tells started of each new one.
func (in *invocation) pacing(started func(pacer.Pause)) pacer.Options {
	options, dir := in.settings.Relay.Pacing, in.settings.Fetcher.CacheDir
	if dir != "" {
		var err error
		if options.Remembered, err = pausefile.Load(dir); err != nil {
			in.log.Warn("cannot use the stored pauses, so a registry that asked for one may be asked again", "path", pausefile.Path(dir), "cause", err)
		}
	}
	for host, until := range options.Remembered {
		in.log.Warn("a registry is still paused", "host", host, "until", until.UTC().Format(time.RFC3339), "to_clear", in.howToClearPauses())
	}
	options.Paused = func(pause pacer.Pause) {
		if !pause.Grown {
			started(pause)
		}
		if dir == "" {
			return
		}
		if err := pausefile.Add(dir, pause.Host, time.Now().Add(pause.Length)); err != nil {
			in.log.Warn("cannot store a pause, so the next process will not know of it", "path", pausefile.Path(dir), "cause", err)
		}
	}
	return options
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
