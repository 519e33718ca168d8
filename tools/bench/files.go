//go:build linux

package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"time"
)

// files measures the load of each kind of bootstrap file, at its size limit and at a tenth of that.
func (b *bench) files() {
	const good = `{"services": [[[%s], ["https://rdap.example/"]]]}`
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "file\tMiB\titems\tCPU s\tpeak MB\tCPU, times the smaller")
	for _, c := range []struct {
		name, file, form string
		item             func(n int) string
	}{
		{"dns.json", "dns.json", good, func(n int) string { return fmt.Sprintf(`"n%d.com"`, n) }},
		{"ipv4.json", "ipv4.json", good, func(n int) string { return fmt.Sprintf(`"11.%d.%d.%d"`, n>>16, n>>8&255, n&255) }},
		{"ipv6.json", "ipv6.json", good, func(n int) string { return fmt.Sprintf(`"2a00:%x:%x::/48"`, n>>16, n&0xffff) }},
		{"asn.json", "asn.json", good, func(n int) string { return fmt.Sprintf(`"%d-%d"`, 1e6+4*n, 1e6+4*n+1) }},
		{"object-tags.json", "object-tags.json", good, func(n int) string { return fmt.Sprintf(`"TAG_%d"`, n) }},
		{"an ignored member", "dns.json", `{"services": [], "other": [%s]}`, func(int) string { return "0" }},
		{"bad entries", "dns.json", `{"services": [[["com", %s], ["https://rdap.example/"]]]}`, func(int) string { return `"a b"` }},
	} {
		var smaller float64
		for _, size := range []int{32 << 20 / 10, 32 << 20} {
			var items []string
			for length := 200; length < size; length += len(items[len(items)-1]) + 1 {
				items = append(items, c.item(len(items)))
			}
			dir := filepath.Dir(b.write(filepath.Join("layer", c.file), fmt.Sprintf(c.form, strings.Join(items, ","))))
			args := []string{"--source", b.source, "--supplement", dir}
			if c.name == "bad entries" { // in a local layer they would stop the start
				args = []string{"--source", dir}
			}
			var cpus, peaks []float64
			for range 3 {
				p := startProduct(b.binary, "", args...)
				p.await(20*time.Millisecond, func() bool { return p.redirects("/domain/example.com") })
				cpus, peaks = append(cpus, p.cpuSeconds()), append(peaks, p.peakMB())
				p.stop()
			}
			check(os.RemoveAll(dir))
			smaller = cmp.Or(smaller, median(cpus))
			fmt.Fprintf(table, "%s\t%.1f\t%d\t%.2f\t%.0f\t%.1f\n", c.name, float64(size)/(1<<20), len(items), median(cpus), median(peaks), median(cpus)/smaller)
		}
	}
	check(table.Flush())
}
