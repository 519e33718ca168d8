// Package special lists the names and numbers that are set aside, which no public registry holds.
package special

import (
	"net/netip"
	"strings"

	"rdap-redirector/registry"
)

// Block is names or numbers that are set aside.
type Block struct {
	Resource registry.Resource
	Purpose  string
}

// Find returns the narrowest block that holds all of a resource, or nil.
func Find(resource registry.Resource) *Block {
	list := blocks[resource.Kind()]
	for i := range list {
		if list[i].contains(resource) {
			return &list[i]
		}
	}
	return nil
}

func (b *Block) contains(resource registry.Resource) bool {
	switch resource.Kind() {
	case registry.DNS:
		rest, under := strings.CutSuffix(resource.String(), b.Resource.String())
		return under && (rest == "" || rest[len(rest)-1] == '.')
	case registry.ASN:
		return b.Resource.Span().Contains(resource.Span())
	default:
		block, query := b.Resource.Prefix(), resource.Prefix()
		return block.Bits() <= query.Bits() && block.Contains(query.Addr())
	}
}

// blocks lists a block before any that contains it.
var blocks = [registry.ObjectTags + 1][]Block{
	registry.DNS: parseBlocks(registry.ParseName, `
		6tisch.arpa    joining 6TiSCH networks (RFC 9031)
		alt            names outside the DNS (RFC 9476)
		eap.arpa       EAP provisioning (RFC 9965)
		eap-noob.arpa  EAP-NOOB authentication (RFC 9140)
		example        documentation (RFC 6761)
		example.com    documentation (RFC 6761)
		example.net    documentation (RFC 6761)
		example.org    documentation (RFC 6761)
		home.arpa      home networks (RFC 8375)
		internal       private use (by ICANN, in 2024)
		invalid        names that are plainly invalid (RFC 6761)
		ipv4only.arpa  NAT64 discovery (RFC 8880)
		local          multicast DNS (RFC 6762)
		localhost      loopback (RFC 6761)
		onion          Tor onion services (RFC 7686)
		resolver.arpa  resolver discovery (RFC 9462)
		service.arpa   service registration (RFC 9665)
		test           testing (RFC 6761)`),
	registry.IPv4: parseBlocks(registry.ParsePrefix, `
		0.0.0.0/8        "this network" (RFC 791)
		10.0.0.0/8       private use (RFC 1918)
		100.64.0.0/10    carriers' shared address space (RFC 6598)
		127.0.0.0/8      loopback (RFC 1122)
		169.254.0.0/16   link-local addresses (RFC 3927)
		172.16.0.0/12    private use (RFC 1918)
		192.0.0.0/24     IETF protocol assignments (RFC 6890)
		192.0.2.0/24     documentation (RFC 5737)
		192.88.99.0/24   6to4 relays, now deprecated (RFC 7526)
		192.168.0.0/16   private use (RFC 1918)
		198.18.0.0/15    benchmarking (RFC 2544)
		198.51.100.0/24  documentation (RFC 5737)
		203.0.113.0/24   documentation (RFC 5737)
		224.0.0.0/4      multicast (RFC 5771)
		255.255.255.255  limited broadcast (RFC 919)
		240.0.0.0/4      future use (RFC 1112)`),
	registry.IPv6: parseBlocks(registry.ParsePrefix, `
		::              the unspecified address (RFC 4291)
		::1             loopback (RFC 4291)
		64:ff9b::/96    IPv4/IPv6 translation (RFC 6052)
		64:ff9b:1::/48  local IPv4/IPv6 translation (RFC 8215)
		100::/64        discarding traffic (RFC 6666)
		100:0:0:1::/64  a dummy prefix (RFC 9780)
		2001::/32       Teredo (RFC 4380)
		2001:2::/48     benchmarking (RFC 5180)
		2001::/23       IETF protocol assignments (RFC 2928)
		2001:db8::/32   documentation (RFC 3849)
		2002::/16       6to4 (RFC 3056)
		3fff::/20       documentation (RFC 9637)
		5f00::/16       SRv6 segment identifiers (RFC 9602)
		fc00::/7        unique local addresses (RFC 4193)
		fe80::/10       link-local addresses (RFC 4291)
		fec0::/10       site-local addresses, now deprecated (RFC 3879)
		ff00::/8        multicast (RFC 4291)`),
	registry.ASN: parseBlocks(registry.ParseASRange, `
		0                      networks that must not be routed (RFC 7607)
		23456                  the transition to four-octet numbers (RFC 6793)
		64496-64511            documentation (RFC 5398)
		64512-65534            private use (RFC 6996)
		65535                  the last two-octet number (RFC 7300)
		65536-65551            documentation (RFC 5398)
		4200000000-4294967294  private use (RFC 6996)
		4294967295             the last four-octet number (RFC 7300)`),
}

func parseBlocks(parse func(string) (registry.Resource, error), table string) []Block {
	var list []Block
	for line := range strings.Lines(strings.TrimSpace(table)) {
		text, purpose, _ := strings.Cut(strings.TrimSpace(line), " ")
		resource, err := parse(text)
		if err != nil {
			panic("special-use block " + text + ": " + err.Error())
		}
		list = append(list, Block{resource, strings.TrimSpace(purpose)})
	}
	return list
}

var (
	sixToFour  = netip.MustParsePrefix("2002::/16")
	nat64      = netip.MustParsePrefix("64:ff9b::/96")
	localNAT64 = netip.MustParsePrefix("64:ff9b:1::/48")
)

// EmbeddedIPv4 returns the IPv4 address inside a 6to4 prefix (RFC 3056, 2) or a
// NAT64 address (RFC 6052, 2.2). It is not certain under the prefix for local use,
// where the network chooses the place (RFC 8215, 5); the usual one is the end.
func EmbeddedIPv4(prefix netip.Prefix) (inner netip.Addr, certain bool) {
	switch addr, octets := prefix.Addr(), prefix.Addr().As16(); {
	case sixToFour.Contains(addr) && prefix.Bits() >= 48:
		return netip.AddrFrom4([4]byte(octets[2:6])), true
	case prefix.IsSingleIP() && (nat64.Contains(addr) || localNAT64.Contains(addr)):
		return netip.AddrFrom4([4]byte(octets[12:])), nat64.Contains(addr)
	}
	return netip.Addr{}, false
}
