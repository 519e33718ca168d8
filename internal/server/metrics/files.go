package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"rdap-redirector/internal/catalog"
)

// fileCollector reads the files' state at each scrape.
type fileCollector func() catalog.Status

func fileDesc(name, help string) *prometheus.Desc {
	return prometheus.NewDesc(prefix+"file_"+name, help, []string{"layer", "file"}, nil)
}

var (
	readyDesc = prometheus.NewDesc(prefix+"data_ready", "1 once the four RFC 9224 files are loaded.", nil, nil)
	warnDesc  = prometheus.NewDesc(prefix+"data_warnings", "Warnings that /status lists.", nil, nil)

	loadedDesc   = fileDesc("loaded", "1 if the file is in use. No series for an optional file that its source lacks.")
	entriesDesc  = fileDesc("entries", "Entries in the file, or records for RIR statistics.")
	ageDesc      = fileDesc("age_seconds", "Time since the file's publication. IANA leaves some unchanged for years.")
	successDesc  = fileDesc("last_success_timestamp_seconds", "When the source last served or confirmed the file.")
	heldDesc     = fileDesc("held_back", "1 while the source serves an older or shrunken file.")
	failingDesc  = fileDesc("failing", "1 if the last refresh failed.")
	suspectDesc  = fileDesc("suspect_move", "1 for 48 hours after over a fifth of the entries moved or were lost, any fell from https to http, or an older file was let in.")
	failuresDesc = fileDesc("failures_total", "Refreshes that failed or were held back.")
)

func (fileCollector) Describe(descs chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{
		readyDesc, warnDesc, loadedDesc, entriesDesc, ageDesc, successDesc, heldDesc, failingDesc, suspectDesc, failuresDesc,
	} {
		descs <- desc
	}
}

func (c fileCollector) Collect(out chan<- prometheus.Metric) {
	status := c()
	out <- prometheus.MustNewConstMetric(readyDesc, prometheus.GaugeValue, oneIf(status.Ready))
	out <- prometheus.MustNewConstMetric(warnDesc, prometheus.GaugeValue, float64(len(status.Warnings)))
	for _, file := range status.Files {
		gauge := func(desc *prometheus.Desc, value float64) {
			out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, file.Layer, file.Name)
		}
		if !file.Absent {
			gauge(loadedDesc, oneIf(file.Loaded))
		}
		gauge(entriesDesc, float64(file.Entries))
		gauge(heldDesc, oneIf(!file.HeldSince.IsZero()))
		gauge(failingDesc, oneIf(file.LastError != ""))
		gauge(suspectDesc, oneIf(file.SuspectMove != ""))
		if !file.Publication.IsZero() {
			gauge(ageDesc, time.Since(file.Publication).Seconds())
		}
		if !file.LastSuccess.IsZero() {
			gauge(successDesc, float64(file.LastSuccess.Unix()))
		}
		out <- prometheus.MustNewConstMetric(failuresDesc, prometheus.CounterValue, float64(file.Failures), file.Layer, file.Name)
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
