package matcher

import (
	"net"
	"net/netip"

	"github.com/yl2chen/cidranger"
)

// prefixTries matches IP prefixes (RFC 9224, 5). The ranger holds one trie for
// IPv4 and one for IPv6.
type prefixTries struct {
	ranger  cidranger.Ranger
	pending map[netip.Prefix]*prefixNode
}

// prefixNode gathers the layers' entries for one prefix, as the ranger keeps
// only one value for each.
type prefixNode struct {
	prefix  netip.Prefix
	matches []*Match
}

func (n *prefixNode) Network() net.IPNet {
	addr := n.prefix.Addr()
	return net.IPNet{IP: addr.AsSlice(), Mask: net.CIDRMask(n.prefix.Bits(), addr.BitLen())}
}

func newPrefixTries() prefixTries {
	return prefixTries{ranger: cidranger.NewPCTrieRanger(), pending: map[netip.Prefix]*prefixNode{}}
}

func (t *prefixTries) insert(prefix netip.Prefix, match *Match) {
	prefix = prefix.Masked()
	if t.pending[prefix] == nil {
		t.pending[prefix] = &prefixNode{prefix: prefix}
	}
	t.pending[prefix].matches = append(t.pending[prefix].matches, match)
}

func (t *prefixTries) seal() {
	for _, node := range t.pending {
		_ = t.ranger.Insert(node) // fails only for an address that is neither 4 nor 16 bytes
	}
	t.pending = nil
}

func (t *prefixTries) visit(query netip.Prefix, found func(*Match)) {
	// The ranger reads IPv4-mapped IPv6 as IPv4. A Resource is mapped only if it
	// is shorter than /96, and masking then unmaps it.
	nodes, _ := t.ranger.ContainingNetworks(query.Masked().Addr().AsSlice())
	for _, entry := range nodes {
		// The ranger looks up an address, so it also returns entries longer than the query.
		if node, ok := entry.(*prefixNode); ok && node.prefix.Bits() <= query.Bits() {
			for _, match := range node.matches {
				found(match)
			}
		}
	}
}
