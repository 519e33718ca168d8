//go:build linux

package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/registry"
)

const queryCount = 10_000

// mixedQueries is 60% domain, 25% IPv4, 7% IPv6 and 8% AS lookups, spread evenly over the entries.
func mixedQueries(source string) []string {
	rng, layers := rand.New(rand.NewPCG(1, 1)), testkit.Layers(source)
	pick := func(kind registry.Kind) registry.Resource {
		entries := layers[kind].File.Entries
		return entries[rng.IntN(len(entries))].Resource
	}
	paths := make([]string, queryCount)
	for i := range paths {
		switch share := i % 100; {
		case share < 60:
			paths[i] = fmt.Sprintf("/domain/name%d.%s", i, pick(registry.DNS))
		case share < 85:
			paths[i] = "/ip/" + within(pick(registry.IPv4).Prefix(), rng).String()
		case share < 92:
			paths[i] = "/ip/" + within(pick(registry.IPv6).Prefix(), rng).String()
		default:
			numbers := pick(registry.ASN).Span()
			paths[i] = fmt.Sprint("/autnum/", numbers.First+rng.Uint64N(numbers.Last-numbers.First+1))
		}
	}
	rng.Shuffle(len(paths), func(i, j int) { paths[i], paths[j] = paths[j], paths[i] })
	return paths
}

// hostQueries is the mix with a host name in place of each domain, all of them different.
func hostQueries(source string) []string {
	paths := mixedQueries(source)
	for i := range paths {
		paths[i] = strings.Replace(paths[i], "/domain/", "/domain/www.", 1)
	}
	return paths
}

func within(prefix netip.Prefix, rng *rand.Rand) netip.Addr {
	octets := prefix.Addr().AsSlice()
	for bit := prefix.Bits(); bit < 8*len(octets); bit++ {
		octets[bit/8] |= byte(rng.IntN(2)) << (7 - bit%8)
	}
	addr, _ := netip.AddrFromSlice(octets)
	return addr
}

// missingQueries has the kinds of the mix, in the same shares.
func missingQueries() []string {
	paths := make([]string, queryCount)
	for i := range paths {
		switch share := i * 37 % 100; {
		case share < 60:
			paths[i] = fmt.Sprintf("/domain/name%d.%s", i, []string{"zz", "de", "invalid"}[i%3])
		case share < 85:
			paths[i] = fmt.Sprintf("/ip/%d.0.%d.%d", []int{10, 240}[i%2], i/256, i%256)
		case share < 92:
			paths[i] = fmt.Sprintf("/ip/4000::%x", i)
		default:
			paths[i] = fmt.Sprint("/autnum/", 4_000_000_000+int64(i))
		}
	}
	return paths
}

// tenfoldSource gives each entry nine more: sibling names, and blocks nested in it or far above it.
func (b *bench) tenfoldSource() string {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, layer := range testkit.Layers(b.source) {
		var services [][][]string
		for _, entry := range layer.File.Entries {
			entries := []string{entry.Resource.String()}
			for n := uint64(1); n < 10; n++ {
				switch prefix, numbers := entry.Resource.Prefix(), entry.Resource.Span(); layer.File.Kind {
				case registry.IPv4, registry.IPv6:
					entries = append(entries, testkit.Must(within(prefix, rng).Prefix(min(prefix.Bits()+12, prefix.Addr().BitLen()))).String())
				case registry.ASN:
					entries = append(entries, fmt.Sprint(numbers.First+n*1e6, "-", numbers.Last+n*1e6))
				default:
					entries = append(entries, fmt.Sprint(entry.Resource, "x", n))
				}
			}
			service := [][]string{entries, {entry.Service.URL().String()}}
			if layer.File.Kind == registry.ObjectTags {
				service = append([][]string{{}}, service...)
			}
			services = append(services, service)
		}
		b.write("tenfold/"+layer.File.Kind.FileName(), `{"services": `+string(testkit.Must(json.Marshal(services)))+"}")
	}
	return filepath.Join(b.scratch, "tenfold")
}

// changingSource serves files that differ at every request, so each refresh parses and rebuilds.
func changingSource(source string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		data, err := os.ReadFile(filepath.Join(source, path.Base(r.URL.Path)))
		if err != nil {
			http.NotFound(w, r)
			return
		}
		fmt.Fprint(w, strings.Replace(string(data), "{", fmt.Sprintf(`{"served": %d,`, time.Now().UnixNano()), 1))
	}
}
