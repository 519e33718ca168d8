package outbound

import (
	"cmp"
	"crypto/tls"
	"net"
	"net/http"
	"time"
)

// connectLimit ends a dial or a handshake, which net/http lets outlive its request.
const connectLimit = 11 * time.Second

func newTransport(options Options, dialer *net.Dialer) *http.Transport {
	config := cmp.Or(options.TLS.Clone(), &tls.Config{})
	config.CipherSuites = cipherSuites()
	dial := dialer.DialContext
	if options.Dial != nil {
		dial = options.Dial
	}
	return &http.Transport{
		DialContext: dial, TLSClientConfig: config, ForceAttemptHTTP2: true, TLSHandshakeTimeout: connectLimit,
		MaxIdleConns: 64, IdleConnTimeout: 30 * time.Second, MaxResponseHeaderBytes: 64 << 10,
		HTTP2: &http.HTTP2Config{
			MaxReceiveBufferPerStream: 128 << 10, // the budget does not count what waits here
			// All of a host's requests share one connection, so give up on a silent one within a single fetch.
			SendPingTimeout: options.Timeout * 2 / 5, PingTimeout: options.Timeout * 2 / 5,
		},
	}
}

// cipherSuites adds RSA key exchange to Go's own, as about twelve registries are
// reported to offer nothing else. crypto/tls puts it last whatever the order here.
func cipherSuites() []uint16 {
	ids := []uint16{
		tls.TLS_RSA_WITH_AES_128_GCM_SHA256, tls.TLS_RSA_WITH_AES_256_GCM_SHA384,
		tls.TLS_RSA_WITH_AES_128_CBC_SHA, tls.TLS_RSA_WITH_AES_256_CBC_SHA,
	}
	for _, suite := range tls.CipherSuites() {
		ids = append(ids, suite.ID)
	}
	return ids
}
