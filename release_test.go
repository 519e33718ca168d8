package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/command"
	"rdap-redirector/internal/command/settings"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/registry"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// What has been released. Add to these lists; never change or remove an item.
const (
	// Each with its default, less --cache-dir's. A setting is also a variable and a config key.
	releasedSettings = `source=https://data.iana.org/rdap/ offline=false allow-http-source=false min-refresh=5m max-refresh=24h
		no-starter=false override= supplement= unlisted-tlds=false rir-stats= base-path= public-url= redirect-status=302
		miss-status=404 max-age=1h tld-server=https://rdap.iana.org/ match-scheme=false forward-param= listen=127.0.0.1:8080
		tls-listen= tls-cert= tls-key= admin-listen= drain=0s rate-limit=0 rate-burst=0 rate-exempt= deny= trusted-proxy=
		client-ip-header=X-Forwarded-For config= access-log=false log-level=info log-format=text cache-dir
		registered-domain=false recommended=false relay=false relay-allow= relay-ttl=5m relay-rate=2
		relay-wait=8s`

	releasedCommands = "serve, lookup --json, fetch, check, healthcheck --ready, version, probe --json, fetch --merged, lookup --column 1, " +
		"get --csv --json --column 1 --registrar --resume x --max-pause 1m, get --append --fields all --input x --output y, lookup --input x"

	releasedMetrics = `answers_total{kind,reason,source,status} redirects_total{host} request_duration_seconds_bucket{le}
		data_ready data_warnings build_info{version} file_loaded{file,layer} file_entries{file,layer} file_age_seconds{file,layer}
		file_last_success_timestamp_seconds{file,layer} file_held_back{file,layer} file_failing{file,layer}
		file_failures_total{file,layer}
		file_suspect_move{file,layer} log_lines_dropped_total relay_queries_total{cache,host,outcome}
		relay_pauses_total{cause,host} tls_certificate_expiry_timestamp_seconds tls_certificate_failing`
)

// releasedSamples are files as users have stored them, a query, and where they send it.
var releasedSamples = []struct{ args, want string }{
	// 80ad428
	{"example.com/a,b", "https://gtld.example/v1/domain/example.com"},
	{"jdbc:mysql://db.example.com:3306/x", "https://gtld.example/v1/domain/example.com"},
	{"--source http://127.0.0.1:18090/ --cache-dir testdata/cache-v1 --no-starter a.special.com", "https://special.example/domain/a.special.com"},
	{"--override testdata/override a.bücher.com", "https://override.example/domain/a.xn--bcher-kva.com"},
	{"--override testdata/override AS64512", "https://override.example/autnum/64512"},
	{"--supplement testdata/supplement a.uk.com", "https://supplement.example/domain/a.uk.com"},
	{"--supplement testdata/supplement 193.0.0.1", "https://supplement.example/ip/193.0.0.1"},
	{"--config testdata/config.yaml /rpki1_roa/1.0.0.1?lang=de", "https://ap.example/rpki1_roa/1.0.0.1?lang=de\n  extension, 307"},
	{"--rir-stats testdata/delegated AS174", "https://ap.example/autnum/174"},

	// d443908
	{"--source http://127.0.0.1:18092/registries/merged/ --cache-dir testdata/d443908/cache a.com", "https://withdrawn.example/domain/a.com"},
	{"--source testdata/d443908/merged 2a00::1", "https://withdrawn.example/ip/2a00::1"},
	{"--rir-stats testdata/delegated.bz2 AS174", "https://ap.example/autnum/174"},
	{"--relay-rate 0.5 --registered-domain www.example.uk.com", "https://gtld.example/v1/domain/uk.com"},
	{"--source http://127.0.0.1:18091/ --cache-dir testdata/cache-v1-settled a.later", "https://br.example/domain/a.later"},
	{"--supplement testdata/flat a.gl", "https://flat.example/gl/domain/a.gl"},
	{"--supplement testdata/flat a.closed.com", "no-known-server"},
	{"--supplement testdata/flat 193.0.2.1", "https://flat.example/ip/193.0.2.1"},
	{"--supplement testdata/flat /entity/GOGL", "https://flat.example/entity/GOGL"},

	// 6b8d6b0
	{"--source http://127.0.0.1:18093/ --cache-dir testdata/6b8d6b0/cache a.br", "https://br.example/domain/a.br"},
	{"--source http://127.0.0.1:18093/ --cache-dir testdata/6b8d6b0/cache A-RIPE", "https://ri.example/entity/A-RIPE"},
}

// handlerTransport answers every request with no network.
type handlerTransport http.HandlerFunc

func (h handlerTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	w := httptest.NewRecorder()
	h(w, r)
	return w.Result(), nil
}

func TestReleaseKeepsItsPromises(t *testing.T) {
	run := func(line string) (int, string) {
		var output testkit.Log
		return command.Run(t.Context(), command.Process{Args: strings.Fields(line), Stdout: &output, Stderr: &output}), output.String()
	}
	t.Run("flags", func(t *testing.T) {
		flags := settings.NewLoader().Flags
		for setting := range strings.FieldsSeq(releasedSettings) {
			name, initial, fixed := strings.Cut(setting, "=")
			if flag := flags.Lookup(name); flag == nil || fixed && flag.DefValue != initial {
				t.Errorf("%s is now %+v", setting, flag)
			}
		}
		for line := range strings.SplitSeq(releasedCommands, ", ") {
			if status, output := run(line + " --help"); status != 0 {
				t.Errorf("%s: %s", line, output)
			}
		}
	})
	t.Run("metrics", func(t *testing.T) {
		mock := httptest.NewServer(testkit.File(`{"handle": "A"}`, "Retry-After", "1"))
		defer mock.Close()
		s := testkit.Start(t, "--relay", "--relay-allow", "127.0.0.1", "--tld-server", mock.URL)
		s.Plain.Expect(t, "/relay/domain/com 200\n/domain/com 302 "+mock.URL+"/domain/com")
		served := regexp.MustCompile(`="[^"]*"`).ReplaceAllString(s.Admin.Get(t, "/metrics").Text, "")
		for metric := range strings.FieldsSeq(releasedMetrics) {
			testkit.WantText(t, served, "\nrdap_redirector_"+metric+" ")
		}
	})
	t.Run("merged files whose override is then withdrawn", func(t *testing.T) {
		dir := testkit.Copy(t, "d443908/merged")
		_, output := run("fetch --merged " + dir + " --source testdata/source")
		testkit.WantText(t, output+testkit.Read(dir+"/dns.json")+testkit.Read(dir+"/ipv6.json"), "gtld.example", "NOT withdrawn")
	})
	t.Run("a --resume directory", func(t *testing.T) {
		_, output := run("get --source testdata/source --tld-server http://127.0.0.1:18094/ --cache-dir= --resume " + testkit.Copy(t, "resume-v1") + " /domain/com /domain/free")
		testkit.WantText(t, output, "2030-01-02", "/domain/free: not-found", "took 2 answers")
	})
	t.Run("a hold that 6b8d6b0 began goes on", func(t *testing.T) {
		cache := testkit.Copy(t, "6b8d6b0/cache")
		synctest.Test(t, func(t *testing.T) {
			time.Sleep(time.Until(time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC)))
			// This is another file than the one that was held, with the same objection.
			source := handlerTransport(testkit.File(`{"publication": "2026-11-01", "services": [[["org"], ["https://org.example/"]]]}`))
			for kind, transport := range map[registry.Kind]handlerTransport{registry.DNS: source, registry.ObjectTags: http.NotFound} {
				files := fetcher.New(fetcher.Options{CacheDir: cache, Transport: transport})
				file := testkit.Must(fetcher.Add(files, catalog.Spec("http://127.0.0.1:18093/", kind, false)))
				file.Load()
				file.Refresh(t.Context())
				testkit.WantText(t, fmt.Sprint(file.Status().LastError), "seen for 6 of the 48 hours")
			}
		})
	})
	t.Run("stored files", func(t *testing.T) {
		for _, sample := range releasedSamples {
			_, output := run("lookup --offline --source testdata/source --cache-dir= " + sample.args)
			testkit.WantText(t, output, sample.want, "NOT ignoring", "NOT not loaded")
		}
	})
}
