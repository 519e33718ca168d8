package merged_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/catalog"
	"rdap-redirector/internal/catalog/merged"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// listed is an entry as a simple client reads it, apart from the product's parsers.
type listed struct {
	text, url   string
	prefix      netip.Prefix
	first, last uint64
	depth       int
}

func read(t testing.TB, kind registry.Kind, data []byte) (all []listed) {
	t.Helper()
	var file struct{ Services [][][]string }
	if err := json.Unmarshal(data, &file); err != nil {
		t.Fatal(err)
	}
	for _, service := range file.Services {
		if kind == registry.ObjectTags {
			service = service[1:]
		}
		for _, text := range service[0] {
			e := listed{text: text, url: service[1][0], depth: len(text)}
			switch kind {
			case registry.IPv4, registry.IPv6:
				if e.prefix = netip.MustParsePrefix(text); e.prefix.Masked().String() != text {
					t.Fatalf("%s is not canonical", text)
				}
				e.depth = e.prefix.Bits()
			case registry.ASN:
				testkit.Must(fmt.Sscanf(text, "%d-%d", &e.first, &e.last))
			}
			all = append(all, e)
		}
	}
	return all
}

func (e *listed) holds(query registry.Resource) bool {
	switch query.Kind() {
	case registry.DNS:
		return e.text == "" || strings.HasSuffix("."+query.String(), "."+e.text)
	case registry.ASN:
		return e.first <= query.Span().First && query.Span().Last <= e.last
	case registry.ObjectTags:
		return e.text == query.String()
	default:
		return e.depth <= query.Prefix().Bits() && e.prefix.Contains(query.Prefix().Addr())
	}
}

// agree holds a first-hit reader and a longest-match reader to the table.
func agree(t *testing.T, table *matcher.Table, entries []listed, query registry.Resource) {
	t.Helper()
	var want string
	winner := table.Winner(query)
	if winner != nil && winner.Service != nil {
		want = winner.Service.URL().String()
	} else if winner != nil && query.Kind() != registry.ASN && query.Kind() != registry.ObjectTags {
		return // the format cannot say that a part of a wider entry has no server
	}
	first, longest, hits := listed{}, listed{depth: -1}, 0
	for _, e := range entries {
		if !e.holds(query) {
			continue
		}
		hits++
		if hits == 1 {
			first = e
		}
		if e.depth > longest.depth {
			longest = e
		}
	}
	if first.url != want || longest.url != want || hits > 1 && query.Kind() == registry.ASN {
		t.Fatalf("%s: the first of %d hits is %+v and the longest %+v; the table has %+v", query, hits, first, longest, winner)
	}
}

// draw returns a resource from a space so small that entries often nest and collide.
func draw(rng *rand.Rand, kind registry.Kind, query bool) registry.Resource {
	switch kind {
	case registry.DNS:
		var name string
		for range rng.IntN(4) {
			name += []string{"a.", "b.", "ü."}[rng.IntN(3)]
		}
		resource, _ := registry.ParseName(name) // or the root
		return resource
	case registry.IPv4:
		return testkit.Must(registry.ParsePrefix(netip.PrefixFrom(netip.AddrFrom4([4]byte{9, byte(rng.IntN(8)), byte(rng.IntN(8) << 5)}), 12+rng.IntN(9)).Masked().String()))
	case registry.IPv6:
		return testkit.Must(registry.ParsePrefix(netip.PrefixFrom(netip.AddrFrom16([16]byte{0x2a, 0, byte(rng.IntN(8)), byte(rng.IntN(8) << 5)}), 20+rng.IntN(9)).Masked().String()))
	case registry.ASN:
		first, length := rng.IntN(60), rng.IntN(20)
		if query {
			length = 0
		}
		return testkit.Must(registry.ParseASRange(fmt.Sprint(first, "-", first+length)))
	default:
		return registry.TagOf(fmt.Sprint("-T", rng.IntN(8)))
	}
}

func TestSimpleClientsAgreeWithTheTable(t *testing.T) {
	var services []*registry.Service
	for _, host := range []string{"a", "b", "c", "d"} {
		services = append(services, registry.NewService(testkit.Must(registry.ParseBaseURL("http://"+host+".example")),
			testkit.Must(registry.ParseBaseURL("https://"+host+".example"))))
	}
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 12))
		for _, kind := range registry.Kinds() {
			var layers []matcher.Layer
			for _, source := range []matcher.Source{matcher.IANA, matcher.Override, matcher.Supplement, matcher.Unlisted} {
				file, seen := &registry.File{Kind: kind}, map[registry.Resource]bool{}
				for range rng.IntN(map[bool]int{true: 3, false: 8}[source == matcher.Override]) {
					switch resource := draw(rng, kind, false); {
					case seen[resource]:
					case source != matcher.IANA && rng.IntN(6) == 0:
						file.Serverless, seen[resource] = append(file.Serverless, resource), true
					default:
						file.Entries, seen[resource] = append(file.Entries, registry.Entry{Resource: resource, Service: services[rng.IntN(4)]}), true
					}
				}
				layers = append(layers, matcher.Layer{Source: source, File: file})
			}
			var holdings []matcher.Holding
			for _, service := range services[:2] {
				a, b := draw(rng, kind, true).Span(), draw(rng, kind, true).Span()
				holdings = append(holdings, matcher.Holding{Kind: kind, Service: service, Spans: []registry.Span{{First: min(a.First, b.First), Last: max(a.Last, b.Last)}}})
			}
			table := matcher.New(layers, holdings)
			data := merged.File(table, kind, time.Time{}, merged.Basis{}, nil)
			if again := merged.File(matcher.New(layers, holdings), kind, time.Time{}, merged.Basis{}, nil); !bytes.Equal(data, again) {
				t.Fatalf("the same table gave:\n%s\n%s", data, again)
			}
			entries := read(t, kind, data)
			if file, err := registry.Parse(kind, data); len(entries) > 0 && (err != nil || file.Warnings != nil) {
				t.Fatalf("%v, %+v in:\n%s", err, file, data)
			}
			for range 60 {
				agree(t, table, entries, draw(rng, kind, true))
			}
		}
	}
}

func withRealStatistics(t testing.TB) (*catalog.Catalog, []string) {
	t.Helper()
	paths := testkit.Must(filepath.Glob(testkit.RealData(t, "rir-stats", "delegated-*-2026*")))
	c := testkit.Must(catalog.Open(t.Context(), fetcher.New(fetcher.Options{}),
		catalog.Options{Source: testkit.RealData(t, "iana"), RIRStats: paths, UnlistedTLDs: true}, testkit.Discard))
	c.RefreshStats(t.Context())
	return c, paths
}

func TestSimpleClientsAgreeOnEveryRealRecord(t *testing.T) {
	c, paths := withRealStatistics(t)
	// To be quick, each reader sees only the entries that reach into the query's bucket, in their order.
	type bucket struct {
		kind registry.Kind
		top  uint64
	}
	shifts, buckets := map[registry.Kind]int{registry.IPv4: 16, registry.IPv6: 40, registry.ASN: 6}, map[bucket][]listed{}
	for _, kind := range registry.Kinds() {
		document, _ := c.Merged(kind)
		entries := read(t, kind, document.Raw)
		t.Logf("%s: %d entries in %d bytes, of %s", kind.FileName(), len(entries), len(document.Raw), document.Publication.Format(time.DateOnly))
		for _, e := range entries {
			if e.prefix.IsValid() {
				numbers := testkit.Must(registry.ParsePrefix(e.text)).Span()
				e.first, e.last = numbers.First, numbers.Last
			}
			for top := e.first >> shifts[kind]; top <= e.last>>shifts[kind]; top++ {
				buckets[bucket{kind, top}] = append(buckets[bucket{kind, top}], e)
			}
		}
	}
	queries := 0
	for _, path := range paths {
		for line := range strings.Lines(testkit.Read(path)) {
			for _, end := range testkit.RecordEnds(line) {
				query, err := registry.ParsePrefix(end)
				if err != nil {
					query = testkit.Must(registry.ParseASRange(end))
				}
				agree(t, c.Table(), buckets[bucket{query.Kind(), query.Span().First >> shifts[query.Kind()]}], query)
				queries++
			}
		}
	}
	t.Logf("%d queries on %d files", queries, len(paths))
	if len(paths) != 3 || queries < 250_000 {
		t.Fail()
	}
}

func BenchmarkFiveFiles(b *testing.B) {
	c, _ := withRealStatistics(b)
	for b.Loop() {
		for _, kind := range registry.Kinds() {
			merged.File(c.Table(), kind, time.Time{}, merged.Basis{}, nil)
		}
	}
}
