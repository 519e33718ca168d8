package command

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/server"
)

// After the drain, relayed queries get lastTurns to have their turn, whatever --relay-wait is.
// So a stop never takes longer than shutdownLimit, and answers every request in flight.
const (
	lastTurns     = 8 * time.Second
	shutdownLimit = lastTurns + records.FetchTimeout + 2*time.Second
)

// endpoint is a server and its open listener.
type endpoint struct {
	*server.Server
	listener net.Listener
}

// listen opens every listener before any serves, so a port in use fails the start cleanly.
func (in *invocation) listen(ctx context.Context, s *service) ([]endpoint, error) {
	admin := server.Options{Draining: s.draining.Load, Logger: in.log, Sockets: server.NewSockets(server.Capacity())}
	public := admin
	public.Headers = s.headers
	if s.relay != nil {
		public.HandlerTime = in.settings.Relay.LongestAnswer()
	}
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
			return server.New(s.redirector, in.certificates, public)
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
		if wanted.setting != "admin-listen" {
			in.warnOfOpenRelay(listener.Addr().(*net.TCPAddr))
		}
		endpoints = append(endpoints, endpoint{wanted.build(), listener})
		base = wanted.scheme + "://" + dialable(listener.Addr().String()) + wanted.path
		in.log.Info("listening", "listener", wanted.setting, "address", listener.Addr().String(), "url", base)
	}
	in.log.Info("try: curl -i " + base + "domain/example.com")
	return endpoints, nil
}

func (in *invocation) warnOfOpenRelay(bound *net.TCPAddr) {
	if in.settings.Relaying && in.settings.Screen.Rate == 0 && !bound.IP.IsLoopback() {
		in.log.Warn("the relay listens beyond loopback with no --rate-limit: anyone who reaches it can spend this address's quota at the registries",
			"address", bound.String())
	}
}

// dialable turns a listening address into one that a client on this host can reach.
func dialable(address string) string {
	host, port, _ := net.SplitHostPort(address)
	if net.ParseIP(cmp.Or(host, "::")).IsUnspecified() {
		host = "127.0.0.1"
	}
	return net.JoinHostPort(host, port)
}

func (in *invocation) shutDown(s *service, endpoints []endpoint) {
	if s.relay != nil {
		defer time.AfterFunc(lastTurns, s.relay.Records.Pacer().Stop).Stop()
	}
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
