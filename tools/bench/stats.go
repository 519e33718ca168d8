//go:build linux

package main

import (
	"bufio"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"time"

	"rdap-redirector/internal/testkit"
)

var rirs = []string{"afrinic", "apnic", "arin", "lacnic", "ripencc"}

// The size of the five real files together.
const realRecords, realMoved = 771_000, 35_000

// statsLoad downloads, parses and caches generated statistics, while it keeps asking queries.
func (b *bench) statsLoad() {
	files := httptest.NewServer(http.FileServer(http.Dir(b.scratch)))
	defer files.Close()
	args := []string{"--source", b.statsSource()}
	for _, rir := range rirs {
		args = append(args, "--rir-stats", files.URL+"/"+rir)
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "RIR records\tinput MB\tCPU s\tpeak MB\tqueries meanwhile\tslowest ms")
	for _, scale := range []int{1, 10} {
		var size int64
		for i := range rirs {
			size += b.writeStats(i, scale)
		}
		var cpus, peaks, counts, slowest []float64
		for range 5 {
			cache := testkit.Must(os.MkdirTemp(b.scratch, "cache"))
			p := startProduct(b.binary, "", append(args, "--cache-dir", cache)...)
			count, longest := askWhileLoading(p)
			peaks, counts, slowest = append(peaks, p.peakMB()), append(counts, count), append(slowest, longest.Seconds()*1e3)
			p.stop()
			cpus = append(cpus, (p.ProcessState.UserTime() + p.ProcessState.SystemTime()).Seconds())
			check(os.RemoveAll(cache))
		}
		fmt.Fprintf(table, "%d\t%.0f\t%.2f\t%.0f\t%.0f\t%.0f\n", realRecords*scale, float64(size)/1e6, median(cpus), median(peaks), median(counts), median(slowest))
	}
	check(table.Flush())
}

func askWhileLoading(p *process) (count float64, longest time.Duration) {
	p.await(time.Millisecond, func() bool { return p.redirects("/ip/32.0.0.1") })
	p.await(5*time.Millisecond, func() bool {
		began := time.Now()
		if !p.redirects("/ip/32.0.0.1") {
			panic("a query failed while statistics loaded")
		}
		count, longest = count+1, max(longest, time.Since(began))
		return p.loadedAll()
	})
	// The first record of each file is one that has moved.
	if _, body, _ := p.get("/explain?q=64.0.1.0"); !strings.Contains(string(body), "rdap.afrinic.example/ip/") {
		panic("the statistics are not in use: " + string(body))
	}
	return count, longest
}

// statsSource gives RIR i the (i+1)th IPv4 /3, IPv6 /8 and hundred million AS numbers.
func (b *bench) statsSource() string {
	for name, block := range map[string]func(n int) string{
		"dns.json":  func(n int) string { return fmt.Sprint("tld", n) },
		"ipv4.json": func(n int) string { return fmt.Sprint(n<<5, "/3") },
		"ipv6.json": func(n int) string { return fmt.Sprintf("2%d00::/8", n) },
		"asn.json":  func(n int) string { return fmt.Sprint(n*1e8, "-", (n+1)*1e8-1) },
	} {
		var services []string
		for i, rir := range rirs {
			services = append(services, fmt.Sprintf(`[[%q], ["https://rdap.%s.example/"]]`, block(i+1), strings.TrimSuffix(rir, "ncc")))
		}
		b.write("generated/"+name, `{"services": [`+strings.Join(services, ",")+"]}")
	}
	return filepath.Join(b.scratch, "generated")
}

// writeStats writes the worst case: every record counts, and none touches another, so none merge.
func (b *bench) writeStats(rir, scale int) int64 {
	file := testkit.Must(os.Create(filepath.Join(b.scratch, rirs[rir])))
	defer file.Close()
	w, records := bufio.NewWriter(file), realRecords*scale/len(rirs)
	fmt.Fprintf(w, "2|%s|1|%d|19700101|20260101|+0000\n", rirs[rir], records)
	for i := range records {
		block, slot := rir+1, 2*i
		if i*realMoved%realRecords < realMoved { // into a gap in the next RIR's block
			block, slot = (rir+1)%len(rirs)+1, 2*i+1
		}
		var resource string
		switch {
		case i < records/3:
			resource = fmt.Sprintf("ipv4|%v|256", netip.AddrFrom4([4]byte{byte(block<<5 | slot>>16), byte(slot >> 8), byte(slot)}))
		case i < records/2:
			resource = fmt.Sprintf("asn|%d|1", block*1e8+slot)
		default:
			resource = fmt.Sprintf("ipv6|2%d00:%x:%x::|48", block, slot>>16, slot&0xffff)
		}
		fmt.Fprintf(w, "%s|ZZ|%s|20200101|allocated|%08X\n", rirs[rir], resource, i)
	}
	check(w.Flush())
	return testkit.Must(file.Stat()).Size()
}
