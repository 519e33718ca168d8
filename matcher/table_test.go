package matcher_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

func service(host string) *registry.Service {
	return registry.NewService(testkit.Must(registry.ParseBaseURL("https://" + host)))
}

// space draws nested resources of one kind, and judges them by brute force.
type space struct {
	draw     func(rng *rand.Rand, isEntry bool) registry.Resource
	contains func(entry, query registry.Resource) bool
	breadth  func(registry.Resource) int
}

func prefixSpace(draw func(*rand.Rand) (netip.Addr, int)) space {
	return space{
		draw: func(rng *rand.Rand, isEntry bool) registry.Resource {
			prefix := netip.PrefixFrom(draw(rng))
			if isEntry {
				prefix = prefix.Masked()
			}
			return testkit.Must(registry.ParsePrefix(prefix.String()))
		},
		contains: func(entry, query registry.Resource) bool {
			return entry.Prefix().Bits() <= query.Prefix().Bits() && entry.Prefix().Contains(query.Prefix().Addr())
		},
		breadth: func(r registry.Resource) int { return -r.Prefix().Bits() },
	}
}

var spaces = map[string]space{
	"names": {
		draw: func(rng *rand.Rand, isEntry bool) registry.Resource {
			if isEntry && rng.IntN(40) == 0 {
				return registry.Resource{}
			}
			labels := make([]string, 1+rng.IntN(4))
			for i := range labels {
				labels[i] = []string{"a", "b", "ab"}[rng.IntN(3)]
			}
			return testkit.Must(registry.ParseName(strings.Join(labels, ".")))
		},
		contains: func(entry, query registry.Resource) bool {
			return entry.String() == "" || strings.HasSuffix("."+query.String(), "."+entry.String())
		},
		breadth: func(r registry.Resource) int { return -len(strings.Fields(strings.ReplaceAll(r.String(), ".", " "))) },
	},
	"IPv4": prefixSpace(func(rng *rand.Rand) (netip.Addr, int) {
		return netip.AddrFrom4([4]byte{byte(rng.IntN(4)) << 6, byte(rng.IntN(2)), 0, byte(rng.IntN(4))}), rng.IntN(33)
	}),
	"IPv6": prefixSpace(func(rng *rand.Rand) (netip.Addr, int) {
		addr := netip.AddrFrom16([16]byte{0: byte(rng.IntN(4)) << 6, 4: byte(rng.IntN(2)) << 7, 10: 255, 11: 255, 15: byte(rng.IntN(4))})
		if addr.Is4In6() {
			return addr, rng.IntN(96)
		}
		return addr, rng.IntN(129)
	}),
	"AS numbers": {
		draw: func(rng *rand.Rand, isEntry bool) registry.Resource {
			first := []int64{0, 1<<32 - 100}[rng.IntN(2)] + rng.Int64N(100)
			last := first
			if isEntry {
				last = min(first+rng.Int64N(40), 1<<32-1)
			}
			return testkit.Must(registry.ParseASRange(fmt.Sprint(first, "-", last)))
		},
		contains: func(entry, query registry.Resource) bool {
			return entry.Span().First <= query.Span().First && query.Span().Last <= entry.Span().Last
		},
		breadth: func(r registry.Resource) int { return int(r.Span().Last - r.Span().First) },
	},
	"tags": {
		draw: func(rng *rand.Rand, _ bool) registry.Resource {
			return testkit.Must(registry.ParseTag(fmt.Sprint("T", rng.IntN(30))))
		},
		contains: func(entry, query registry.Resource) bool { return entry == query },
		breadth:  func(registry.Resource) int { return 0 },
	},
}

func (s space) drawLayers(rng *rand.Rand) (layers []matcher.Layer) {
	for _, source := range []matcher.Source{matcher.IANA, matcher.Supplement, matcher.Unlisted, matcher.Override} {
		file := &registry.File{}
		for i := range rng.IntN(12) >> (len(layers) / 3 * 2) { // few overrides, as each hides so much
			resource := s.draw(rng, true)
			file.Kind = resource.Kind()
			file.Entries = append(file.Entries, registry.Entry{Resource: resource, Service: service(fmt.Sprintf("%v%d", source, i))})
		}
		layers = append(layers, matcher.Layer{Source: source, File: file})
	}
	return layers
}

// oracle relies on layers being in the order in which they win ties, with the override last.
func (s space) oracle(layers []matcher.Layer, query registry.Resource) (best *registry.Entry, count int) {
	for _, layer := range layers {
		overriding := layer.Source == matcher.Override
		for _, entry := range layer.File.Entries {
			if !s.contains(entry.Resource, query) {
				continue
			}
			count++
			if best == nil || overriding || s.breadth(entry.Resource) < s.breadth(best.Resource) {
				best, overriding = &entry, false
			}
		}
	}
	return best, count
}

func TestMatchersAgreeWithBruteForce(t *testing.T) {
	for name, space := range spaces {
		t.Run(name, func(t *testing.T) {
			rng, hits := rand.New(rand.NewPCG(9224, 1)), 0
			for range 200 {
				layers := space.drawLayers(rng)
				table := matcher.New(layers, nil)
				for range 50 {
					query := space.draw(rng, false)
					want, count := space.oracle(layers, query)
					got, all := table.Match(query), table.Matches(query)
					if len(all) != count || (got == nil) != (want == nil) || got != nil && (got.Service != want.Service || got != all[0]) {
						t.Fatalf("%v: got %+v of %d, want %+v of %d", query, got, len(all), want, count)
					}
					hits += min(count, 1)
				}
			}
			if hits < 1000 || hits > 9900 {
				t.Errorf("%d hits in 10000 queries is too one-sided to prove much", hits)
			}
		})
	}
}

func TestASRangeMustLieWithOneServer(t *testing.T) {
	layers := testkit.Layers(testkit.Path("testdata", "source"))
	moved := []matcher.Holding{{Kind: registry.ASN, Spans: []registry.Span{{First: 3200, Last: 3200}}, Service: service("ap.example")}}
	table := matcher.New(layers, moved)
	for text, want := range map[string]string{
		"3154-3353": "ri.example", "197000-198000": "ri.example", "3200": "ap.example",
		"3333-3400": "", "1800-3400": "", "198000-199000": "",
	} {
		got := ""
		if match := table.Match(testkit.Must(registry.ParseASRange(text))); match != nil {
			got = match.Service.URL().Host()
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestHoldingsAgreeWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	rirs := []*registry.Service{service("a"), service("b"), service("c")}
	iana := &registry.File{Kind: registry.ASN}
	for i, text := range []string{"0-19", "20-39", "40-49"} {
		iana.Entries = append(iana.Entries, registry.Entry{Resource: testkit.Must(registry.ParseASRange(text)), Service: rirs[i]})
	}
	for range 500 {
		var holdings []matcher.Holding
		claims := map[uint64]map[*registry.Service]bool{}
		for range rng.IntN(8) {
			first, rir := rng.Uint64N(50), rirs[rng.IntN(3)]
			last := first + rng.Uint64N(10)
			holdings = append(holdings, matcher.Holding{Kind: registry.ASN, Spans: []registry.Span{{First: first, Last: last}}, Service: rir})
			for n := first; n <= last; n++ {
				if claims[n] == nil {
					claims[n] = map[*registry.Service]bool{}
				}
				claims[n][rir] = true
			}
		}
		table := matcher.New([]matcher.Layer{{Source: matcher.IANA, File: iana}}, holdings)
		for n := range uint64(60) {
			var want, got matcher.Match
			if n < 50 {
				want = matcher.Match{Source: matcher.IANA, Service: rirs[n/20]}
			}
			for rir := range claims[n] {
				if len(claims[n]) == 1 && rir != want.Service {
					want = matcher.Match{Source: matcher.RIRStats, Service: rir}
				}
			}
			if match := table.Match(testkit.Must(registry.ParseASRange(fmt.Sprint(n)))); match != nil {
				got = *match
			}
			if got.Source != want.Source || got.Service != want.Service {
				t.Fatalf("AS%d with %v: got %+v, want %+v", n, holdings, got, want)
			}
		}
	}
}

func TestATransferIsJudgedOnlyByIANAsEntriesOfItsKind(t *testing.T) {
	holder, numbers := service("holder"), testkit.Must(registry.ParseASRange("0-9"))
	holdings := []matcher.Holding{{Kind: registry.ASN, Spans: []registry.Span{numbers.Span()}, Service: holder}}
	for _, c := range []struct {
		source, want matcher.Source
		entry        registry.Resource
	}{
		{matcher.IANA, matcher.IANA, numbers}, {matcher.Starter, matcher.Starter, numbers}, {matcher.Supplement, matcher.RIRStats, numbers},
		{matcher.IANA, matcher.RIRStats, testkit.Must(registry.ParsePrefix("0.0.0.0/8"))},
	} {
		file := &registry.File{Kind: c.entry.Kind(), Entries: []registry.Entry{{Resource: c.entry, Service: holder}}}
		if got := matcher.New([]matcher.Layer{{Source: c.source, File: file}}, holdings).Match(numbers); got == nil || got.Source != c.want {
			t.Errorf("%+v: got %+v", c, got)
		}
	}
}

var queries = map[string]registry.Resource{
	"name": testkit.Must(registry.ParseName("www.example.com")),
	"AS":   testkit.Must(registry.ParseASRange("3333")),
	"tag":  testkit.Must(registry.ParseTag("RIPE")),
	"IPv4": testkit.Must(registry.ParsePrefix("193.0.6.139")),
	"IPv6": testkit.Must(registry.ParsePrefix("2a00:1450::1")),
}

func TestMatchDoesNotAllocate(t *testing.T) {
	table := matcher.New(testkit.Layers(testkit.Path("testdata", "source")), nil)
	for _, name := range []string{"name", "AS", "tag"} {
		var match *matcher.Match
		if allocations := testing.AllocsPerRun(100, func() { match = table.Match(queries[name]) }); allocations > 0 || match == nil {
			t.Errorf("%s: %v allocations for %v", name, allocations, match)
		}
	}
}

func BenchmarkMatch(b *testing.B) {
	table := matcher.New(testkit.Layers(testkit.RealData(b, "iana")), nil)
	for name, query := range queries {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				table.Match(query)
			}
		})
	}
}

func ExampleTable_Match() {
	iana, _ := registry.Parse(registry.DNS, []byte(`{"services": [[["com"], ["https://com.example/"]]]}`))
	mine, _ := registry.ParseLocal(registry.DNS, []byte(`{"services": [[["uk.com"], ["https://uk.example/"]]]}`))
	table := matcher.New([]matcher.Layer{{Source: matcher.IANA, File: iana}, {Source: matcher.Supplement, File: mine}}, nil)

	name, _ := registry.ParseName("shop.uk.com")
	match := table.Match(name)
	fmt.Println(match.Source, match.Entry, match.Service.URL())
	// Output: supplement uk.com https://uk.example/
}
