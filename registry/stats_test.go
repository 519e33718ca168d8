package registry_test

import (
	"compress/gzip"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/registry"
)

var delegated = testkit.Read(testkit.Path("testdata", "delegated"))

func gzipped(text string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return packed.String()
}

func TestJoinedStats(t *testing.T) {
	stats, err := registry.ParseStats(strings.NewReader(delegated + "2|lacnic|1|1|19870101|20260616|-0300\nlacnic|*|asn|*|1|summary\nlacnic|BR|asn|3334|1|20020801|allocated\n"))
	if err != nil || fmt.Sprint(stats.Records, stats.Warnings, stats.Holdings[3], stats.Date.Day()) != "9 [] {lacnic 3 [{3334 3334}]} 16" {
		t.Errorf("got %+v, %v", stats, err)
	}
}

func TestParseStats(t *testing.T) {
	const want = "2026-05-31 8 [{apnic 3 [{ad ae}]} {apnic 1 [{1000000 10000ff} {c1090000 c10903ff}]} " +
		"{apnic 2 [{2400001000000000 24000010ffffffff} {2a00001000000000 2a000010ffffffff}]}]"
	for name, text := range map[string]string{
		"clean":            delegated,
		"CRLF with a mark": "\uFEFF" + strings.ReplaceAll(delegated, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(delegated, "\n", "\r"),
		"gzip":             gzipped(delegated),
		"bzip2":            testkit.Read(testkit.Path("testdata", "delegated.bz2")),
		"no last line end": strings.TrimSpace(delegated),
	} {
		stats, err := registry.ParseStats(strings.NewReader(text))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		var holdings []string
		for _, h := range stats.Holdings {
			holdings = append(holdings, fmt.Sprintf("{%s %d %x}", h.RIR, h.Kind, h.Spans))
		}
		if got := fmt.Sprint(stats.Date.Format("2006-01-02"), " ", stats.Records, " ", holdings); got != want {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestParseStatsJudgesWholeness(t *testing.T) {
	file := func(promised, records int, tail string) string {
		return fmt.Sprintf("2|arin|1|%d|19700101|20260101|0\n", promised) + strings.Repeat("arin|US|asn|1|1|20010101|assigned|x\n", records) + tail
	}
	for _, c := range []struct{ text, want string }{
		{file(100, 90, ""), ""},
		{file(100, 104, ""), ""},
		{file(100, 99, "arin|US|ipv4|255.255.255.0|512|20010101|assigned\n"), ""},
		{file(100, 89, ""), "header says 100 records, and it has 89"},
		{file(100, 99, "arin|US|asn|2|1|20010101|assig"), "ends inside a record"},
		{file(100, 95, "arin|US|asn|2|1|20010101|assigned|x"), "ends inside a record"},
		{file(2, 2, "") + "\uFEFF" + file(100, 100, ""), ""},
		{file(10, 2, "") + file(100, 100, ""), "header says 10 records, and it has 2"},
		{gzipped(file(100, 100, ""))[:60], "cannot be unpacked"},
		{gzipped(file(1, 1, "")) + strings.Repeat(gzipped("#"+strings.Repeat(" ", 1<<20)+"\n"), 256), "limit of 256 MiB"},
		{"<html>\n", "not RIR statistics"},
		{"", "no allocated or assigned record"},
	} {
		if _, err := registry.ParseStats(strings.NewReader(c.text)); (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("…%q: got %v, want %q", c.text[max(0, len(c.text)-40):], err, c.want)
		}
	}
}

func TestRealStats(t *testing.T) {
	for pattern, count := range map[string]int{"delegated-*": 4, "excerpts/*": 2, "broken/*": 2} {
		paths := testkit.Must(filepath.Glob(testkit.RealData(t, "rir-stats", pattern)))
		if len(paths) < count {
			t.Errorf("%s: only %d files", pattern, len(paths))
		}
		for _, path := range paths {
			stats, err := registry.ParseStats(strings.NewReader(testkit.Read(path)))
			if (err != nil) != (pattern == "broken/*") || err == nil && len(stats.Warnings) > 0 {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

func FuzzStats(f *testing.F) {
	f.Add(delegated)
	f.Fuzz(func(t *testing.T, text string) {
		stats, err := registry.ParseStats(strings.NewReader(text))
		if err != nil {
			return
		}
		for _, holding := range stats.Holdings {
			for i, s := range holding.Spans {
				if s.First > s.Last || i > 0 && s.First-1 <= holding.Spans[i-1].Last || holding.Kind != registry.IPv6 && s.Last >= 1<<32 {
					t.Fatalf("spans out of order or range: %v", holding)
				}
			}
		}
	})
}
