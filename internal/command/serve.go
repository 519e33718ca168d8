package command

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"time"

	"rdap-redirector/internal/builtin"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/server"
	"rdap-redirector/internal/settings"
)

// shutdownLimit bounds the wait for requests in flight, after the drain.
const shutdownLimit = 15 * time.Second

// endpoint is a server and its open listener.
type endpoint struct {
	*server.Server
	listener net.Listener
}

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

	var certificates *server.Certificates
	if in.settings.TLSCert != "" {
		var err error
		if certificates, err = loadCertificates(in.settings); err != nil {
			return in.fail(exitUsage, err)
		}
		background.Go(func() { certificates.Watch(ctx, in.log) })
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
	in.logStart(s)
	endpoints, err := in.listen(ctx, s, certificates)
	defer in.shutDown(endpoints)
	if err != nil {
		return in.fail(exitFailure, err)
	}
	failed := make(chan error, len(endpoints))
	for _, e := range endpoints {
		go func() { failed <- e.Serve(e.listener) }()
	}
	background.Go(func() { s.catalog.Run(ctx) })

	var drained <-chan time.Time
	for {
		select {
		case <-hangup:
			in.log.Info("refreshing every data file", "signal", "SIGHUP", "offline", in.settings.Fetcher.Offline)
			if in.settings.Config != "" {
				in.log.Warn("the config file is not reread; restart to apply a change to it")
			}
			s.fetcher.RefreshAll()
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
	status := s.catalog.Status()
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

// listen opens every listener before any serves, so a port in use fails the start cleanly.
func (in *invocation) listen(ctx context.Context, s *service, certificates *server.Certificates) ([]endpoint, error) {
	admin := server.Options{Draining: s.draining.Load, Logger: in.log, Sockets: server.NewSockets(server.Capacity())}
	public := admin
	public.Headers = s.headers
	var endpoints []endpoint
	var base string
	for _, wanted := range []struct {
		setting, address, scheme, path string
		build                          func() *server.Server
	}{
		{"admin-listen", in.settings.AdminListen, "http", "/metrics", func() *server.Server {
			return server.New(adminApp{s.metrics.Handler()}, nil, admin)
		}},
		{"tls-listen", in.settings.TLSListen, "https", s.redirector.BasePath() + "/", func() *server.Server {
			return server.New(s.redirector, certificates, public)
		}},
		{"listen", in.settings.Listen, "http", s.redirector.BasePath() + "/", func() *server.Server {
			return server.New(s.redirector, nil, public)
		}},
	} {
		if wanted.address == "" {
			continue
		}
		listener, err := server.Listen(ctx, wanted.address)
		if err != nil {
			return endpoints, fmt.Errorf("%w; choose another address with --%s", err, wanted.setting)
		}
		endpoints = append(endpoints, endpoint{wanted.build(), listener})
		base = wanted.scheme + "://" + dialable(listener.Addr().String()) + wanted.path
		in.log.Info("listening", "listener", wanted.setting, "address", listener.Addr().String(), "url", base)
	}
	in.log.Info("try: curl -i " + base + "domain/example.com")
	return endpoints, nil
}

// dialable turns a listening address into one that a client on this host can reach.
func dialable(address string) string {
	host, port, _ := net.SplitHostPort(address)
	if net.ParseIP(cmp.Or(host, "::")).IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port)
}

func (in *invocation) shutDown(endpoints []endpoint) {
	ctx, cancel := context.WithTimeout(context.Background(), shutdownLimit)
	defer cancel()
	var stopping sync.WaitGroup
	for _, e := range endpoints {
		stopping.Go(func() {
			if err := e.Shutdown(ctx); err != nil {
				in.log.Warn("closing connections that did not finish", "cause", err)
			}
			_ = e.listener.Close() // in case it never served
		})
	}
	stopping.Wait()
}

// adminApp speaks no RDAP, so its refusals are plain text.
type adminApp struct{ http.Handler }

func (adminApp) Reject(w http.ResponseWriter, _ *http.Request, status int) {
	http.Error(w, http.StatusText(status), status)
}
