package matcher

import (
	"net"
	"net/netip"
	"slices"

	"github.com/yl2chen/cidranger"
)

// prefixTries matches IP prefixes (RFC 9224, 5). The ranger holds one trie for
// IPv4 and one for IPv6, with the wide blocks such as IANA's. It takes over a
// kilobyte for each, so narrow ones, of which a file can have millions, are
// found in the map instead, by trying each length in use.
type prefixTries struct {
	ranger  cidranger.Ranger
	entries map[netip.Prefix]*Match
	narrow  [2][]int // lengths, for IPv4 and IPv6
}

// longestWide is the longest prefix that the ranger holds, for IPv4 and IPv6.
var longestWide = [2]int{16, 24}

func family(prefix netip.Prefix) int { return prefix.Addr().BitLen() / 128 }

type prefixNode struct {
	prefix  netip.Prefix
	matches *Match
}

func (n *prefixNode) Network() net.IPNet {
	addr := n.prefix.Addr()
	return net.IPNet{IP: addr.AsSlice(), Mask: net.CIDRMask(n.prefix.Bits(), addr.BitLen())}
}

func newPrefixTries() prefixTries {
	return prefixTries{ranger: cidranger.NewPCTrieRanger(), entries: map[netip.Prefix]*Match{}}
}

func (t *prefixTries) insert(prefix netip.Prefix, match *Match) {
	prefix = prefix.Masked()
	t.entries[prefix] = t.entries[prefix].join(match)
}

func (t *prefixTries) seal() {
	for prefix, matches := range t.entries {
		if lengths := &t.narrow[family(prefix)]; prefix.Bits() <= longestWide[family(prefix)] {
			_ = t.ranger.Insert(&prefixNode{prefix, matches}) // fails only for an address that is neither 4 nor 16 bytes
		} else if !slices.Contains(*lengths, prefix.Bits()) {
			*lengths = append(*lengths, prefix.Bits())
		}
	}
}

func (t *prefixTries) visit(query netip.Prefix, found func(*Match)) {
	// The ranger reads IPv4-mapped IPv6 as IPv4. A Resource is mapped only if it
	// is shorter than /96, and masking then unmaps it.
	nodes, _ := t.ranger.ContainingNetworks(query.Masked().Addr().AsSlice())
	for _, entry := range nodes {
		// The ranger looks up an address, so it also returns entries longer than the query.
		if node, ok := entry.(*prefixNode); ok && node.prefix.Bits() <= query.Bits() {
			node.matches.each(found)
		}
	}
	for _, bits := range t.narrow[family(query)] {
		if bits <= query.Bits() {
			t.entries[netip.PrefixFrom(query.Addr(), bits).Masked()].each(found)
		}
	}
}
