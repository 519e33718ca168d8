// Package metrics exposes the service to Prometheus. Every label comes from a
// bounded set, and none from a request's text.
package metrics

import (
	"maps"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"rdap-redirector/internal/catalog"
	"rdap-redirector/redirector"
)

const prefix = "rdap_redirector_"

// maxHosts bounds the host label, whose values come from the loaded files and
// from registries' redirects. IANA's files name a few hundred.
const maxHosts = 5000

// Metrics counts answers and reports on the files.
type Metrics struct {
	registry  *prometheus.Registry
	answers   *prometheus.CounterVec
	redirects *prometheus.CounterVec
	relayed   *prometheus.CounterVec
	pauses    *prometheus.CounterVec
	latency   prometheus.Histogram

	byOutcome resolved[uint64]
	byHost    resolved[string]
	byRelayed resolved[[3]string]
	byPause   resolved[[2]string]
}

// New returns the metrics of one process.
func New(version string, status func() catalog.Status, droppedLines func() uint64) *Metrics {
	m := &Metrics{
		registry: prometheus.NewRegistry(),
		answers: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: prefix + "answers_total", Help: "Answers sent, health checks aside.",
		}, []string{"kind", "status", "reason", "source"}),
		redirects: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: prefix + "redirects_total", Help: "Redirects, by the host they point to.",
		}, []string{"host"}),
		relayed: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: prefix + "relay_queries_total", Help: "Queries that the relay took, by the host that was decided on.",
		}, []string{"host", "outcome", "cache"}),
		pauses: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: prefix + "relay_pauses_total", Help: "Times that the relay stopped asking a host for a while.",
		}, []string{"host", "cause"}),
		latency: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: prefix + "request_duration_seconds", Help: "Time from a parsed request to its answer, without the network but for a relayed fetch.",
			Buckets: []float64{2.5e-6, 1e-5, 2.5e-5, 1e-4, 2.5e-4, 1e-3, 1e-2, 0.1, 1},
		}),
	}
	build := prometheus.NewGauge(prometheus.GaugeOpts{
		Name: prefix + "build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version},
	})
	build.Set(1)
	dropped := prometheus.NewCounterFunc(prometheus.CounterOpts{
		Name: prefix + "log_lines_dropped_total", Help: "Log lines lost because their reader was stuck or gone.",
	}, func() float64 { return float64(droppedLines()) })
	m.registry.MustRegister(m.answers, m.redirects, m.relayed, m.pauses, m.latency, build, dropped, fileCollector(status),
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Handler serves /metrics and nothing else.
func (m *Metrics) Handler() http.Handler {
	mux := http.NewServeMux()
	// A compressor would take more memory than the whole table.
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{DisableCompression: true}))
	return mux
}

// Observe counts one answer. Labels are looked up only the first time they occur.
func (m *Metrics) Observe(o redirector.Outcome) {
	key := uint64(o.Status)<<24 | uint64(o.Kind)<<16 | uint64(o.Reason)<<8 | uint64(o.Source)
	m.byOutcome.get(key, func(int) prometheus.Counter {
		return m.answers.WithLabelValues(o.Kind.String(), strconv.Itoa(o.Status), o.Reason.String(), o.Source.String())
	}).Inc()
	if o.Host != "" {
		m.byHost.get(o.Host, func(known int) prometheus.Counter {
			return m.redirects.WithLabelValues(hostLabel(o.Host, known))
		}).Inc()
	}
	m.latency.Observe(o.Elapsed.Seconds())
}

// ObserveRelay counts one of the relay's answers.
func (m *Metrics) ObserveRelay(host, outcome, cache string) {
	m.byRelayed.get([3]string{host, outcome, cache}, func(known int) prometheus.Counter {
		return m.relayed.WithLabelValues(hostLabel(host, known), outcome, cache)
	}).Inc()
}

// ObservePause counts the start of a pause.
func (m *Metrics) ObservePause(host, cause string) {
	m.byPause.get([2]string{host, cause}, func(known int) prometheus.Counter {
		return m.pauses.WithLabelValues(hostLabel(host, known), cause)
	}).Inc()
}

func hostLabel(host string, known int) string {
	if known >= maxHosts {
		return "other"
	}
	return strings.ToValidUTF8(host, "?") // a registry's redirect may name anything
}

// resolved remembers counters in a map that is copied on write, so that reading takes no lock.
type resolved[K comparable] struct {
	writing  sync.Mutex
	counters atomic.Pointer[map[K]prometheus.Counter]
}

func (r *resolved[K]) get(key K, resolve func(known int) prometheus.Counter) prometheus.Counter {
	if counter := r.all()[key]; counter != nil {
		return counter
	}
	r.writing.Lock()
	defer r.writing.Unlock()
	counter := resolve(len(r.all()))
	if len(r.all()) < maxHosts {
		next := map[K]prometheus.Counter{key: counter}
		maps.Copy(next, r.all())
		r.counters.Store(&next)
	}
	return counter
}

func (r *resolved[K]) all() map[K]prometheus.Counter {
	if counters := r.counters.Load(); counters != nil {
		return *counters
	}
	return nil
}
