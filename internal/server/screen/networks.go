package screen

import (
	"net"
	"net/netip"

	"github.com/yl2chen/cidranger"
)

// networks is a set of prefixes. A deny list can have thousands, hence the trie.
type networks struct{ ranger cidranger.Ranger }

func newNetworks(prefixes []netip.Prefix) networks {
	if len(prefixes) == 0 {
		return networks{}
	}
	ranger := cidranger.NewPCTrieRanger()
	for _, prefix := range prefixes {
		addr := prefix.Masked().Addr()
		network := net.IPNet{IP: addr.AsSlice(), Mask: net.CIDRMask(prefix.Bits(), addr.BitLen())}
		_ = ranger.Insert(cidranger.NewBasicRangerEntry(network)) // fails only for an invalid address
	}
	return networks{ranger}
}

func (n networks) empty() bool { return n.ranger == nil }

func (n networks) contains(addr netip.Addr) bool {
	if n.empty() {
		return false
	}
	found, _ := n.ranger.Contains(addr.AsSlice()) // an invalid address is in no network
	return found
}
