package outbound

import (
	"net/netip"
	"strings"
	"testing"
)

// These addresses are only classified. Nothing is sent to them.
func TestIsPublic(t *testing.T) {
	for want, addresses := range map[bool]string{
		true: "193.0.6.139 8.8.8.8 2a00:1450::1 ::ffff:8.8.8.8 64:ff9b::808:808",
		false: `127.0.0.1 0.0.0.0 10.1.1.1 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 198.18.0.1 192.0.2.1 224.0.0.1 255.255.255.255
			:: ::1 ::ffff:10.0.0.1 ::10.0.0.1 fe80::1 fd00::1 ff02::1 64:ff9b::a00:1 64:ff9b:1::808:808 2002:808:808::1 2001::1 2001:db8::1`,
	} {
		for text := range strings.FieldsSeq(addresses) {
			if IsPublic(netip.MustParseAddr(text)) != want {
				t.Errorf("%s: want %v", text, want)
			}
		}
	}
}

func TestHostsThatAProxyMayBeAskedFor(t *testing.T) {
	c := New(Options{Permit: IsPublic})
	for host, want := range map[string]bool{
		"rdap.example": true, "193.0.6.139": true, "1.rdap.example": true,
		"10.0.0.1": false, "::1": false, "2130706433": false, "0x7f.1": false, "127.1": false, "a.LOCALHOST.": false, "１２７.0.0.1": false,
	} {
		if c.permitsHost(host) != want {
			t.Errorf("%s: want %v", host, want)
		}
	}
}
