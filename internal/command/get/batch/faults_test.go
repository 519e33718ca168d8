package batch_test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/internal/outbound/pausefile"
)

func TestAHostThatIsBarredIsGivenUpAtOnceWithItsCure(t *testing.T) {
	for cure, err := range map[string]error{
		"198.19.0.7, is not public. Some VPN clients give every name such an address. If you use one, add --relay-allow 198.18.0.0/15.": outbound.AddressError{Addr: netip.MustParseAddr("198.19.0.7")},
		"10.0.0.1, is not public. Another run can help only if the server is yours":                                                     outbound.AddressError{Addr: netip.MustParseAddr("10.0.0.1")},
		"unknown authority. Another run will not help until that certificate":                                                           &tls.CertificateVerificationError{Err: errors.New("unknown authority")},
		"the proxy http://gate failed: no. Another run will not help until the proxy":                                                   outbound.ProxyError{Proxy: "http://gate", Fault: outbound.ProxyDenied, Err: errors.New("no")},
	} {
		inWorld(t, func(w *world) {
			w.options.Records.Dial = func(context.Context, string, string) (net.Conn, error) { return nil, err }
			w.run(names("a", 100))
			w.want("a", "unknown:100", 0, time.Second)
			w.wantDetail("n0.a", cure)
			w.wantDetail("n99.a", cure)
		})
	}
}

func TestOneBadCertificateAmongGoodOnesCostsNoRow(t *testing.T) {
	inWorld(t, func(w *world) {
		var dialled atomic.Int64
		w.options.Records.Dial = func(ctx context.Context, network, address string) (net.Conn, error) {
			if dialled.Add(1) == 9 {
				return nil, &tls.CertificateVerificationError{Err: errors.New("expired")}
			}
			return w.network.Dial(ctx, network, address)
		}
		w.serve("a", always(func(rw http.ResponseWriter, r *http.Request) {
			rw.Header().Set("Connection", "close")
			record(rw, r)
		}))
		w.run(names("a", 20))
		w.want("a", "found:20", 20, anyTime)
	})
}

func TestALongWaitForALimitThatOtherRunsHaveUsedUpIsExplained(t *testing.T) {
	for span, want := range map[time.Duration]string{time.Minute: "[waiting 1m0s for a, as other runs have used up its limit; see --relay-rate]", 5 * time.Second: "[]"} {
		dir := t.TempDir()
		inWorld(t, func(w *world) {
			var said []string
			w.options.Warn = func(line string) { said = append(said, line) }
			w.options.Records.Pacing.CacheDir = dir
			w.options.Records.Pacing.Rates.Limits = map[string][]pacer.Limit{"a": {{Count: 1, Span: span}}}
			w.serve("a", always(record))
			w.run(names("a", 2))
			w.run(names("a", 2))
			if w.want("a", "found:2", 2, 2*span+time.Second); fmt.Sprint(said) != want {
				w.Errorf("got %q", said)
			}
		})
	}
}

func TestAStoredPauseThatIsTooLongEndsAHostsRows(t *testing.T) {
	for ours, phrase := range map[bool]string{false: "a has asked for a pause until", true: "so we have chosen a pause until"} {
		dir := t.TempDir()
		inWorld(t, func(w *world) {
			w.options.Records.Pacing.CacheDir = dir
			_ = pausefile.Add(dir, "a", pausefile.Pause{Until: time.Now().Add(time.Hour), Length: time.Hour, Ours: ours})
			w.serve("a", always(record))
			w.run(names("a", 20))
			w.want("a", "unknown:20", 0, 0)
			w.wantDetail("n19.a", phrase)
		})
	}
}

// bar makes one address fail as a private one does.
func (w *world) bar(barred string) {
	w.options.Records.Dial = func(ctx context.Context, network, address string) (net.Conn, error) {
		if address == barred {
			return nil, outbound.AddressError{Addr: netip.MustParseAddr("10.0.0.1")}
		}
		return w.network.Dial(ctx, network, address)
	}
}
