package command

import (
	"log/slog"
	"net"
	"strings"
	"testing"

	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/server/screen"
	"rdap-redirector/internal/testkit"
)

// No listener is opened: tests stay on loopback.
func TestAnOpenRelayWarns(t *testing.T) {
	for _, c := range []struct {
		ip    net.IP
		relay bool
		rate  float64
		want  string
	}{
		{net.IPv6unspecified, true, 0, "beyond loopback"}, {net.IPv6loopback, true, 0, "NOT WARN"},
		{net.IPv4zero, true, 5, "NOT WARN"}, {net.IPv4zero, false, 0, "NOT WARN"},
	} {
		var log strings.Builder
		in := invocation{settings: &settings.Settings{Relaying: c.relay, Screen: screen.Options{Rate: c.rate}}, log: slog.New(slog.NewTextHandler(&log, nil))}
		in.warnOfOpenRelay(&net.TCPAddr{IP: c.ip})
		testkit.WantText(t, log.String(), c.want)
	}
}
