package command_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"rdap-redirector/internal/command"
	"rdap-redirector/internal/testkit"
)

func TestASecondInstanceWithTheRecipesFlagsAnswersAsTheFirstAndDrawsNoWarning(t *testing.T) {
	t.Parallel()
	first := testkit.Start(t, "--unlisted-tlds")
	queries := []string{"lookup", "--unlisted-tlds", "--json", "a.de", "a.ac.uk", "a.uk.com", "uk.com"}
	locations := func(got result) (all string) {
		for line := range strings.Lines(got.stdout) {
			_, rest, _ := strings.Cut(line, `"location":`)
			location, _, _ := strings.Cut(rest, ",")
			all += location
		}
		return all
	}
	direct, second := run(t, command.Process{}, queries...), run(t, command.Process{}, append(queries, "--source", first.Plain.Base+"/registries/merged/")...)
	if locations(second) != locations(direct) || strings.Count(locations(second), "https") != 3 || second.all != second.stdout {
		t.Errorf("got:\n%swant:\n%s", second.all, direct.all)
	}
}

func TestFetchSaysWhichLayersItLeavesOut(t *testing.T) {
	stats := testkit.Path("testdata", "delegated")
	for flags, want := range map[string]string{
		"--recommended --offline": "no RIR statistics or unlisted zones; add --merged", "--offline": "NOT only IANA's", "--merged --rir-stats " + stats: "NOT only IANA's",
	} {
		testkit.WantText(t, run(t, command.Process{}, append([]string{"fetch", t.TempDir()}, strings.Fields(flags)...)...).all, want, "dns.json")
	}
}

func page(t *testing.T, s *testkit.Service, text string) string {
	return s.Plain.Get(t, "/?q="+url.QueryEscape(text), "Accept: text/html").Text
}

func TestThePagesWordsFitThePaste(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, "--relay")
	for text, want := range map[string][]string{
		"a.com\t\t2027-01-01":                           {"value=\"a.com\t\t2027-01-01\"", "NOT \uFFFD", "302 iana"},
		"a.\u200bcom\n2027\x1b":                         {"value=\"a.com\t2027\uFFFD\""},
		"a.com\t#N/A b.org\t5":                          {"Give one at a time"},
		"a.com\t#REF! 5":                                {"302 iana"},
		"a.com #NOTE b.org":                             {"302 iana"},
		"https://a.com/?" + strings.Repeat("a=b&", 750): {"paste only the site&#39;s name", "NOT 4 KiB"},
		strings.Repeat("word ", 8000):                   {"If you pasted a long text"},
		"a.org":                                         {">" + s.Plain.Base + "/relay/domain/a.org</a>", "this service fetches the record", "NOT Relayed"},
		"AS65552":                                       {"in no block that is listed", "NOT single"},
		"4000::1":                                       {"in no block that is listed", "NOT single"},
		"0.0.0.0/1":                                     {"try a single address"},
		"https://localhost:8080/":                       {"local network", "NOT header."},
	} {
		testkit.WantText(t, page(t, s, text), want...)
	}
}

func TestThePageSaysWhatAMissingLayerMeans(t *testing.T) {
	t.Parallel()
	down := httptest.NewServer(testkit.Reply(http.StatusBadGateway))
	defer down.Close()
	waiting := testkit.Start(t, "--supplement", down.URL, "--miss-status", "501")
	testkit.WantText(t, page(t, waiting, "a.eu"), "503 in place of 501", "Try again shortly", "NOT never load")
	if status := waiting.Plain.Get(t, "/status").Text; strings.Count(status, "it is not loaded") != 1 {
		t.Errorf("got %s", status)
	}
	offline := testkit.Start(t, "--source", down.URL, "--offline")
	testkit.WantText(t, page(t, offline, "a.museum"), "<p>That data can never load", "503. That data can never load", "NOT Try again")
	expect(t, 3, "--offline forbids a download.\n", "get", "--source", down.URL, "--offline", "--no-starter", "--tld-server=", "--unlisted-tlds=false", "a.museum")
}
