package redirector_test

import (
	"testing"
)

func TestSearches(t *testing.T) {
	expect(t, options(), `
		/domains?name=sho*.com               302 https://gtld.example/v1/domains?name=sho*.com
		/Domains/?name=%2A.COM.              302 https://gtld.example/v1/domains?name=*.com
		/domains?name=WWW.s*p.special.com    302 https://special.example/domains?name=www.s*p.special.com
		/domains?name=*special.com           302 https://gtld.example/v1/domains?name=*special.com
		/domains?name=B%C3%9C*。みんな        302 https://org.example/rdap/domains?name=b%C3%BC*.xn--q9jyb4c
		/domains?name=Shop.com               302 https://gtld.example/v1/domains?name=shop.com
		/domains?name=com                    302 https://root.example/domains?name=com
		/domains?name=1*.193.in-addr.arpa    302 https://ri.example/domains?name=1*.193.in-addr.arpa
		/nameservers?name=ns*.shop.net       302 https://gtld.example/v1/nameservers?name=ns*.shop.net
		/entities?handle=a+b%26*-ripe        302 https://ri.example/entities?handle=a%20b%26*-ripe
		/entities?handle=A1-RIPE             302 https://ri.example/entities?handle=A1-RIPE
		/domains?name=sho*.eu                404 no-known-server
		/entities?handle=A*-MNT              404 no-known-server
		/entities?handle=A                   404 no-known-server`)
}

func TestRelationSearches(t *testing.T) {
	expect(t, options(), `
		/ips/rirSearch1/rdap-up/193.0/16?status=active   302 https://ri.example/ips/rirSearch1/rdap-up/193.0.0.0/16?status=active
		/ips/rirSearch1/rdap-bottom/2400:0::1?count=1    302 https://ap.example/ips/rirSearch1/rdap-bottom/2400::1?count=1
		/autnums/rirSearch1/rdap-top/AS3333              302 https://ri.example/autnums/rirSearch1/rdap-top/3333
		/autnums/rirSearch1/rdap-down/197000-198000      302 https://ri.example/autnums/rirSearch1/rdap-down/197000-198000
		/domains/rirSearch1/rdap-down/1.IN-ADDR.ARPA     302 https://ap.example/domains/rirSearch1/rdap-down/1.in-addr.arpa
		/autnums/rirSearch1/rdap-down/3353-3354          404 no-known-server`)
}
