package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

// WatchCertificate adds the state of the TLS certificate.
func (m *Metrics) WatchCertificate(state func() (expires time.Time, failing bool)) {
	m.registry.MustRegister(
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: prefix + "tls_certificate_expiry_timestamp_seconds", Help: "When the certificate in use expires.",
		}, func() float64 {
			expires, _ := state()
			return float64(expires.Unix())
		}),
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{
			Name: prefix + "tls_certificate_failing", Help: "1 while the certificate's files cannot be used, and an earlier one is served.",
		}, func() float64 {
			_, failing := state()
			return oneIf(failing)
		}),
	)
}
