package registry_test

import (
	"strings"
	"testing"

	"rdap-redirector/registry"
)

// checkParser takes texts and their canonical forms, with "!" for a refusal.
func checkParser(t *testing.T, parse func(string) (registry.Resource, error), cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		resource, err := parse(text)
		got := resource.String()
		if err != nil {
			got = "!"
		}
		if got != want {
			t.Errorf("%q: got %q (%v), want %q", text, got, err, want)
		}
	}
}

func TestParseName(t *testing.T) {
	longest := strings.Repeat(strings.Repeat("a", 63)+".", 3) + strings.Repeat("a", 61)
	checkParser(t, registry.ParseName, map[string]string{
		"Example.COM.": "example.com", "_dmarc.r3---sn.example": "_dmarc.r3---sn.example", "-a-.com": "-a-.com",
		"BÜCHER.com": "xn--bcher-kva.com", "bu\u0308cher.com": "xn--bcher-kva.com", "faß.de": "xn--fa-hia.de",
		"ｅｘａｍｐｌｅ。ｃｏｍ。": "example.com", "_x.1.مثال.com": "_x.1.xn--mgbh0fb.com", "ab--ü.com": "xn--ab---3ra.com",
		longest: longest, longest + ".": longest,

		"": "!", ".": "!", ".com": "!", "a..com": "!", "a.com..": "!", longest + "a": "!", strings.Repeat("a", 64): "!",
		strings.Repeat("ü", 60): "!", "a b.com": "!", "a/b.com": "!", "a／b.com": "!", "ü?.com": "!", "a\x00.com": "!",
		"\xff.com": "!", "a\u0085.com": "!", "a.\u00ad": "!", "a\u202eb.com": "!", "*.com": "!",
	})
}

func TestParsePrefix(t *testing.T) {
	checkParser(t, registry.ParsePrefix, map[string]string{
		"192.0.2.1": "192.0.2.1/32", "192.0.2.1/24": "192.0.2.1/24", "191.96/16": "191.96.0.0/16", "10/8": "10.0.0.0/8",
		"2001:DB8:0:0::1": "2001:db8::1/128", "fe80::1%eth0/64": "fe80::1/64", "::/0": "::/0",
		"::ffff:1.2.3.4": "1.2.3.4/32", "::ffff:102:300/120": "1.2.3.0/24", "::ffff:1.2.3.4/95": "::ffff:1.2.3.4/95",

		"": "!", "1.2.3": "!", "01.2.3.4": "!", "1.2.3.256": "!", "1.2.3.4/33": "!", "1.2.3.4/": "!", "1.2.3.4/08": "!",
		"1.2.3.4/+8": "!", "1.2.3.4/8/8": "!", "/8": "!", "::/129": "!", "1.2.3.4%eth0": "!", "[::1]": "!",
	})
}

func TestParseASRange(t *testing.T) {
	checkParser(t, registry.ParseASRange, map[string]string{
		"0": "0", "as03333": "3333", "AS3.0": "196608", "65535.65535": "4294967295", "5-5": "5", "AS5-AS9": "5-9",

		"": "!", "AS": "!", "-1": "!", "+1": "!", "1-": "!", "9-5": "!", "4294967296": "!", "65536.0": "!", "1.2.3": "!", "1_0": "!",
	})
}

func TestReverse(t *testing.T) {
	checkParser(t, func(text string) (registry.Resource, error) {
		name, _ := registry.ParseName(text)
		return name.Reverse()
	}, map[string]string{
		"example.com": "example.com", "in-addr.arpa": "in-addr.arpa", "1.xin-addr.arpa": "1.xin-addr.arpa",
		"10.in-addr.arpa": "10.0.0.0/8", "4.3.2.1.in-addr.arpa": "1.2.3.4/32",
		"0-25.2.0.192.in-addr.arpa": "192.0.2.0/24", "7.0-25.2.0.192.in-addr.arpa": "192.0.2.0/24",
		"subnet1.2.0.192.in-addr.arpa": "192.0.2.0/24", "16-31.172.in-addr.arpa": "172.0.0.0/8",
		"8.B.D.0.1.0.0.2.ip6.arpa": "2001:db8::/32", "a.2.ip6.arpa": "2a00::/8", "2.ip6.arpa": "2000::/4",

		"256.in-addr.arpa": "!", "010.in-addr.arpa": "!", "x.in-addr.arpa": "!", "1-2.in-addr.arpa": "!", "5.4.3.2.1.in-addr.arpa": "!",
		"20.ip6.arpa": "!", "g.2.ip6.arpa": "!", strings.Repeat("0.", 33) + "ip6.arpa": "!",
	})
}

func TestTagOf(t *testing.T) {
	for handle, want := range map[string]string{"A-B-ripe": "RIPE", "A": "", "A-": "", "A-rıpe": "", "A-R E": ""} {
		if got := registry.TagOf(handle); got.String() != want || got.Kind() != registry.ObjectTags {
			t.Errorf("%q: got %q, want %q", handle, got, want)
		}
	}
}

func TestParseBaseURL(t *testing.T) {
	for text, want := range map[string]string{
		"https://a.example": "https://a.example/", "HTTPS://A.Example:8443/RDAP": "https://a.example:8443/RDAP/",
		"http://[::1]:80/": "http://[::1]:80/", "https://bücher.example/ü": "https://xn--bcher-kva.example/%C3%BC/",
		"https://a.example/<x>": "https://a.example/%3Cx%3E/",

		"": "", "a.example/": "", "ftp://a.example/": "", "javascript:alert(1)": "", "https:///x": "", "https://u:p@a.example/": "",
		"https://a.example/?x": "", "https://a.example/#": "", "https://a.example/a/../": "", "https://a.example/%2e%2e": "",
		"https://a.example:0/": "", "https://a.example:99999/": "", "https://a.example/\r\nX: y": "", "https://a.example/ x": "",
		"https://a.example/,https://b.example/": "",
	} {
		if got, err := registry.ParseBaseURL(text); got.String() != want || (err == nil) != (want != "") {
			t.Errorf("%q: got %q (%v), want %q", text, got, err, want)
		}
	}
}

func FuzzResources(f *testing.F) {
	for _, seed := range []string{"Bücher.example.", "1.2/16", "::ffff:1.2.3.4%x/100", "AS1.2-AS70000", "ripe", "1.2.in-addr.arpa"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, parse := range []func(string) (registry.Resource, error){
			registry.ParseName, registry.ParsePrefix, registry.ParseASRange, registry.ParseTag,
		} {
			if resource, err := parse(text); err == nil {
				_, _ = resource.Reverse()
				if again, err := parse(resource.String()); err != nil || again != resource {
					t.Errorf("%q gave %q, which gives %q (%v)", text, resource, again, err)
				}
			}
		}
	})
}
