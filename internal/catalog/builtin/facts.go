package builtin

import "time"

// StarterDate is the day on which IANA's files said what rirs and commonTLDs say.
// AS216476 to AS219547 are newer: they were known to be RIPE NCC's in December 2026.
var StarterDate = time.Date(2026, time.July, 23, 0, 0, 0, 0, time.UTC)

// rirs gives each RIR's blocks: first octets of /8s, prefixes, and AS numbers.
// The first block of each kind is one that the RIR has held from its beginning,
// and so tells which of the services in IANA's file is that RIR's.
var rirs = []RIR{
	{
		Name: "afrinic", Title: "AFRINIC", host: "afrinic", convention: "AFRINIC",
		urls: "https://rdap.afrinic.net/rdap/ http://rdap.afrinic.net/rdap/",
		ipv4: "41 102 105 154 196-197",
		ipv6: "2c00::/12 2001:4200::/23",
		asn:  "36864-37887 327680-330751",
	},
	{
		Name: "apnic", Title: "APNIC", host: "apnic", tag: "APNIC", convention: "AP",
		urls: "https://rdap.apnic.net/",
		ipv4: `202-203 1 14 27 36 39 42-43 49 58-61 101 103 106 110-126 133 150 153 163 171 175 180
			182-183 210-211 218-223`,
		ipv6: "2400::/12 2410::/12 2001:200::/23 2001:c00::/22 2001:4400::/23 2001:8000::/18",
		asn: `4608-4865 7467-7722 9216-10239 17408-18431 23552-24575 37888-38911 45056-46079
			55296-56319 58368-59391 63488-64098 64297-64395 131072-155961`,
	},
	{
		Name: "arin", Title: "ARIN", host: "arin", tag: "ARIN",
		urls: "https://rdap.arin.net/registry/ http://rdap.arin.net/registry/",
		ipv4: `204-209 3-4 6-9 11-13 15-24 26 28-30 32-35 38 40 44-45 47-48 50 52 54-56 63-76 96-100
			104 107-108 128-132 134-140 142-144 146-149 152 155-162 164-170 172-174 184 192 198-199
			214-216`,
		ipv6: "2600::/12 2630::/12 2610::/23 2620::/23 2001:400::/23 2001:1800::/23 2001:4800::/23",
		asn: `1-1876 1902-2042 2044-2046 2048-2106 2137-2584 2615-2772 2823-2829 2880-3153 3354-4607
			4866-5376 5632-6655 6912-7466 7723-8191 10240-12287 13312-15359 16384-17407 18432-20479
			21504-23455 23457-23551 25600-27647 29696-30719 31744-33791 35840-36863 39936-40959
			46080-47103 53248-55295 62464-63487 64198-64296 393216-404380`,
	},
	{
		Name: "lacnic", Title: "LACNIC", host: "lacnic", tag: "LACNIC",
		urls: "https://rdap.lacnic.net/rdap/",
		ipv4: "200-201 177 179 181 186-187 189-191",
		ipv6: "2800::/12 2001:1200::/23",
		asn:  "27648-28671 52224-53247 61440-61951 64099-64197 262144-275868",
	},
	{
		Name: "ripencc", Title: "RIPE NCC", host: "ripe", tag: "RIPE",
		urls: "https://rdap.db.ripe.net/",
		ipv4: "193-195 2 5 25 31 37 46 51 53 57 62 77-95 109 141 145 151 176 178 185 188 212-213 217",
		ipv6: `2a00::/12 2a10::/12 2003::/18 2001:600::/23 2001:800::/22 2001:1400::/22 2001:1a00::/23
			2001:1c00::/22 2001:2000::/19 2001:4000::/23 2001:4600::/23 2001:4a00::/23 2001:4c00::/23
			2001:5000::/20`,
		asn: `3154-3353 1877-1901 2043 2047 2107-2136 2585-2614 2773-2822 2830-2879 5377-5631 6656-6911
			8192-9215 12288-13311 15360-16383 20480-21503 24576-25599 28672-29695 30720-31743
			33792-35839 38912-39935 40960-45055 47104-52223 56320-58367 59392-61439 61952-62463
			64396-64495 196608-219547`,
	},
}

type tldServer struct{ tlds, url string }

var commonTLDs = []tldServer{
	{"com", "https://rdap.verisign.com/com/v1/"},
	{"net", "https://rdap.verisign.com/net/v1/"},
	{"org", "https://rdap.publicinterestregistry.org/rdap/"},
	{"info ai live pro", "https://rdap.identitydigital.services/rdap/"},
	{"app dev", "https://pubapi.registry.google/rdap/"},
	{"online site store tech", "https://rdap.radix.host/rdap/"},
	{"biz", "https://rdap.nic.biz/"},
	{"gov", "https://rdap.nic.gov/rdap/"},
	{"shop", "https://rdap.gmoregistry.net/rdap/"},
	{"top", "https://rdap.zdnsgtld.com/top/"},
	{"xyz", "https://rdap.centralnic.com/xyz/"},
	{"au", "https://rdap.cctld.au/rdap/"},
	{"br", "https://rdap.registro.br/"},
	{"ca", "https://rdap.ca.fury.ca/rdap/"},
	{"cc", "https://tld-rdap.verisign.com/cc/v1/"},
	{"cz", "https://rdap.nic.cz/"},
	{"fr", "https://rdap.nic.fr/"},
	{"in", "https://rdap.nixiregistry.in/rdap/"},
	{"nl", "https://rdap.sidn.nl/"},
	{"no", "https://rdap.norid.no/"},
	{"pl", "https://rdap.dns.pl/"},
	{"tv", "https://rdap.nic.tv/"},
	{"uk", "https://rdap.nominet.uk/uk/"},
}

// StatsURLs returns where the five RIRs publish their daily statistics.
func StatsURLs() []string {
	return []string{
		"https://ftp.afrinic.net/pub/stats/afrinic/delegated-afrinic-extended-latest",
		"https://ftp.apnic.net/stats/apnic/delegated-apnic-extended-latest",
		"https://ftp.arin.net/pub/stats/arin/delegated-arin-extended-latest",
		"https://ftp.lacnic.net/pub/stats/lacnic/delegated-lacnic-extended-latest",
		"https://ftp.ripe.net/pub/stats/ripencc/delegated-ripencc-extended-latest",
	}
}
