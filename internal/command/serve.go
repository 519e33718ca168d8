package command

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/server"
)

func (in *invocation) serve(ctx context.Context) int {
	// Catch signals first: an early SIGHUP must not kill the process.
	hangup, stop := make(chan os.Signal, 1), make(chan os.Signal, 2)
	signal.Notify(hangup, syscall.SIGHUP)
	signal.Notify(stop, syscall.SIGTERM, os.Interrupt)
	defer signal.Stop(hangup)
	defer signal.Stop(stop)

	var background sync.WaitGroup
	defer background.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	if in.settings.TLSCert != "" {
		var err error
		if in.certificates, err = loadCertificates(in.settings); err != nil {
			return in.fail(exitUsage, err)
		}
		background.Go(func() { in.certificates.Watch(ctx, in.log) })
	}
	// A stop signal ends the wait for a layer's URL.
	starting, started := signal.NotifyContext(ctx, syscall.SIGTERM, os.Interrupt)
	s, err := in.newService(starting)
	stopped := starting.Err() != nil
	started()
	if stopped {
		return exitOK
	}
	if err != nil {
		return in.fail(exitUsage, err)
	}
	s.Catalog.LoadStats() // before any listener opens: a proxy that asks no /readyz must not get redirects that loop
	in.logStart(s)
	endpoints, err := in.listen(ctx, s)
	defer in.shutDown(s, endpoints)
	if err != nil {
		return in.fail(exitFailure, err)
	}
	failed := make(chan error, len(endpoints))
	for _, e := range endpoints {
		go func() { failed <- e.Serve(e.listener) }()
	}
	background.Go(func() { s.Catalog.Run(ctx) })
	in.notifyReady()

	var drained <-chan time.Time
	for {
		select {
		case <-hangup:
			in.log.Info("refreshing every data file", "signal", "SIGHUP", "offline", in.settings.Fetcher.Offline)
			if in.settings.Config != "" {
				in.log.Warn("the config file is not reread; restart to apply a change to it")
			}
			s.Fetcher.RefreshAll()
		case <-stop:
			if s.draining.Swap(true) {
				return exitOK // a second signal cuts the drain short
			}
			in.log.Info("stopping", "drain", in.settings.Drain.String())
			drained = time.After(in.settings.Drain)
		case <-drained:
			return exitOK
		case <-ctx.Done():
			return exitOK
		case err := <-failed:
			return in.fail(exitFailure, fmt.Errorf("a listener failed: %w", err))
		}
	}
}

func loadCertificates(s *settings.Settings) (*server.Certificates, error) {
	certificates, err := server.LoadCertificates(s.TLSCert, s.TLSKey)
	return certificates, catalog.Locate("--tls-cert, --tls-key", err)
}

func (in *invocation) logStart(s *service) {
	status := s.Catalog.Status()
	in.log.Info("starting", "version", version(), "source", status.Files[0].Source, "cache_dir", in.settings.Fetcher.CacheDir)
	if in.settings.Recommended {
		in.log.Info("using the recommended defaults", "turned_on", strings.Join(in.settings.TurnedOn, " "))
	}
	switch {
	case status.Ready:
	case in.settings.Catalog.NoStarter:
		in.log.Info("IANA's files are not all loaded yet; what is missing is answered with 503")
	default:
		in.log.Info("IANA's files are not all loaded yet; the starter table answers common queries, and the rest get 503",
			"starter_date", builtin.StarterDate.Format(time.DateOnly))
	}
}
