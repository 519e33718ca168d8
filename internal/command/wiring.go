package command

import (
	"context"
	"log/slog"
	"net/http"
	"path"
	"slices"
	"sync/atomic"
	"time"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/outbound/relay"
	"rdap-redirector/internal/server/metrics"
	"rdap-redirector/internal/server/screen"
	"rdap-redirector/internal/server/web"
	"rdap-redirector/internal/wiring"
	"rdap-redirector/redirector"
)

// service is the packages, wired together.
type service struct {
	*wiring.Core
	redirector *redirector.Redirector
	metrics    *metrics.Metrics // nil unless an admin listener serves them
	relay      *relay.Relay     // nil unless it is on
	headers    []string         // of requests, that the application reads
	draining   atomic.Bool
}

func (in *invocation) wiringOptions() wiring.Options {
	options := in.settings.Options
	options.Fetcher.UserAgent = userAgent()
	return options
}

// newService loads what is on disk. An error is a mistake in the settings or in a local file.
func (in *invocation) newService(ctx context.Context) (*service, error) {
	core, err := wiring.Open(ctx, in.wiringOptions(), in.log)
	if err != nil {
		return nil, err
	}
	s := &service{Core: core}
	status := func() catalog.Status { return in.withCertificate(s.Catalog.Status()) }
	if in.settings.AdminListen != "" && in.queue != nil {
		s.metrics = metrics.New(version(), status, in.queue.Dropped)
		if in.certificates != nil {
			s.metrics.WatchCertificate(in.certificates.State)
		}
	}

	screening := in.settings.Screen
	screening.FilesPath = path.Join("/", in.settings.Redirector.BasePath, web.MirrorPath) + "/"
	screening.FreePaths = web.AssetPaths(in.settings.Redirector.BasePath)
	screen := screen.New(screening)
	options := in.settings.Redirector
	options.Draining = s.draining.Load
	options.Screen, options.RateLimitNotice = screen.Judge, screen.Notice()
	options.Notices = append([]redirector.Notice{web.MirrorNotice()}, options.Notices...)
	options.Observe = in.observer(s.metrics, screen)
	if in.settings.Relaying && in.name == "serve" { // no other command is to read or report its pauses
		s.relay = in.newRelay(s.metrics)
		options.Relay = s.relay.Serve
		s.headers = relay.Headers()
	}
	if s.redirector, err = core.NewRedirector(options); err != nil {
		return nil, err
	}
	site := web.Site{
		Redirector: s.redirector, Catalog: s.Catalog, Status: status, Identify: screen.Identify,
		PublicURLs: options.PublicURLs, Version: version(), MissStatus: options.MissStatus, Relay: in.settings.Relaying,
	}
	if s.relay != nil {
		site.Pauses = s.relay.Records.Pacer().Pauses
	}
	site.Mount()
	s.headers = slices.Concat(s.headers, screen.Headers(), web.Headers())
	return s, nil
}

// withCertificate adds a failed renewal to the warnings. Its cause names local paths, so it stays in the log.
func (in *invocation) withCertificate(status catalog.Status) catalog.Status {
	if in.certificates == nil {
		return status
	}
	if expires, failing := in.certificates.State(); failing {
		status.Warnings = append(status.Warnings,
			"the TLS certificate's files cannot be used, so the old one is served, which expires on "+expires.Format(time.DateOnly)+"; see the log")
	}
	return status
}

func (in *invocation) newRelay(counters *metrics.Metrics) *relay.Relay {
	options := in.settings.Relay
	options.UserAgent = userAgent()
	options.Pacing = in.pacing(func(pause pacer.Pause) {
		in.logPause(pause)
		if counters != nil {
			counters.ObservePause(pause.Host, pause.Cause)
		}
	})
	options.Pacing.MaxPause = options.Wait
	r := &relay.Relay{Records: records.New(options)}
	if counters != nil {
		r.Observe = counters.ObserveRelay
	}
	return r
}

func (in *invocation) observer(counters *metrics.Metrics, screen *screen.Screen) func(*http.Request, redirector.Outcome) {
	var access *slog.Logger
	if in.settings.AccessLog {
		access = in.newLogger(slog.LevelInfo) // it was asked for, whatever the level
	}
	return func(r *http.Request, outcome redirector.Outcome) {
		if counters != nil {
			counters.Observe(outcome)
		}
		if access != nil {
			// The query string stays out: it may hold credentials.
			client, _ := screen.Identify(r)
			path := r.URL.EscapedPath()
			access.Info("request", "client", client.String(), "method", r.Method, "path", path[:min(len(path), 512)],
				"status", outcome.Status, "reason", outcome.Reason.String(), "source", outcome.Source.String(), "host", outcome.Host)
		}
	}
}
