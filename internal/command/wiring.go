package command

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"path"
	"slices"
	"sync/atomic"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/command/logging"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/outbound/relay"
	"rdap-redirector/internal/server/metrics"
	"rdap-redirector/internal/server/screen"
	"rdap-redirector/internal/server/web"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
)

// service is the packages, wired together.
type service struct {
	fetcher    *fetcher.Fetcher
	catalog    *catalog.Catalog
	redirector *redirector.Redirector
	metrics    *metrics.Metrics // nil unless an admin listener serves them
	relay      *relay.Relay     // nil unless it is on
	headers    []string         // of requests, that the application reads
	draining   atomic.Bool
}

func (in *invocation) fetcherOptions() fetcher.Options {
	options := in.settings.Fetcher
	options.UserAgent, options.Logger = userAgent(), in.log
	return options
}

// newService loads what is on disk. An error is a mistake in the settings or in a local file.
func (in *invocation) newService(ctx context.Context) (*service, error) {
	// A mistake that stops the start is reported as that, and not as the fetcher's warning too.
	fetching := in.fetcherOptions()
	held := logging.Hold(in.log.Handler())
	fetching.Logger = slog.New(held)
	s := &service{fetcher: fetcher.New(fetching)}
	var err error
	if s.catalog, err = catalog.Open(ctx, s.fetcher, in.settings.Catalog, in.log); err != nil {
		return nil, err
	}
	held.Release()
	status := func() catalog.Status { return in.withCertificate(s.catalog.Status()) }
	if in.settings.AdminListen != "" && in.queue != nil {
		s.metrics = metrics.New(version(), status, in.queue.Dropped)
		if in.certificates != nil {
			s.metrics.WatchCertificate(in.certificates.State)
		}
	}

	screening := in.settings.Screen
	screening.FilesPath = path.Join("/", in.settings.Redirector.BasePath, web.MirrorPath) + "/"
	screen, publicURLs := screen.New(screening), in.settings.Catalog.PublicURLs
	options := in.settings.Redirector
	options.Table, options.Draining, options.Logger = s.catalog.Table, s.draining.Load, in.log
	options.PublicURLs, options.MissingLayers = publicURLs, s.catalog.MissingLayers
	options.Screen, options.RateLimitNotice = screen.Judge, screen.Notice()
	options.Notices = append([]redirector.Notice{web.MirrorNotice()}, options.Notices...)
	options.Observe = in.observer(s.metrics, screen)
	if in.settings.Relaying {
		s.relay = in.newRelay(s.metrics)
		options.Relay = s.relay.Serve
		s.headers = relay.Headers()
	}
	if s.redirector, err = redirector.New(options); err != nil {
		return nil, err
	}
	site := web.Site{
		Redirector: s.redirector, Catalog: s.catalog, Status: status, Identify: screen.Identify,
		PublicURLs: publicURLs, Version: version(), Relay: in.settings.Relaying,
	}
	if s.relay != nil {
		site.Pauses = s.relay.Records.Pacer().Pauses
	}
	site.Mount()
	s.headers = slices.Concat(s.headers, screen.Headers(), web.Headers())
	return s, nil
}

// reportMissing tells the user of a command which of the given layers it has to do without.
func (in *invocation) reportMissing(s *service, layers ...matcher.Source) {
	for _, layer := range layers {
		if why := s.catalog.WhyMissing(layer); why != "" {
			in.say(fmt.Sprintf("answering without --%s, which is missing: %s", layer, why))
		}
	}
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
