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
		/entities?handle=A                   404 no-known-server
		/domains?name=sho*                   422 unroutable-search
		/domains?name=sho*.                  422 unroutable-search
		/domains?name=shop.co*               422 unroutable-search
		/entities?handle=A*                  422 unroutable-search
		/entities?handle=A-RI*               422 unroutable-search
		/entities?handle=A-*RIPE             422 unroutable-search
		/domains?name=s*o*.com               400 malformed-query
		/entities?handle=*A*-RIPE            400 malformed-query
		/domains?name=a%26b*.com             400 malformed-query
		/domains?name=a..b*.com              400 malformed-query
		/domains?name=a*..com                400 malformed-query
		/domains?name=%zz.com                400 malformed-query
		/domains?name=                       400 malformed-query
		/domains?other=1                     400 malformed-query
		/domains/a.com                       400 malformed-query
		/nameservers                         400 malformed-query
		/ips                                 400 malformed-query`)
}

func TestSearchesThatNameNoRegistry(t *testing.T) {
	expect(t, options(), `
		/domains?nsLdhName=ns1.shop.com        501 unsupported-query
		/domains?nsIp=192.0.2.7                501 unsupported-query
		/nameservers?ip=192.0.2.7              501 unsupported-query
		/entities?fn=A*                        501 unsupported-query
		/ips?handle=NET*                       501 unsupported-query
		/autnums?name=A*                       501 unsupported-query
		/ips/reverse_search/entity?handle=A    501 unsupported-query
		/moon_base/alpha                       501 unsupported-query`)
}

func TestRelationSearches(t *testing.T) {
	expect(t, options(), `
		/ips/rirSearch1/rdap-up/193.0/16?status=active   302 https://ri.example/ips/rirSearch1/rdap-up/193.0.0.0/16?status=active
		/ips/rirSearch1/rdap-bottom/2400:0::1?count=1    302 https://ap.example/ips/rirSearch1/rdap-bottom/2400::1?count=1
		/autnums/rirSearch1/rdap-top/AS3333              302 https://ri.example/autnums/rirSearch1/rdap-top/3333
		/autnums/rirSearch1/rdap-down/197000-198000      302 https://ri.example/autnums/rirSearch1/rdap-down/197000-198000
		/domains/rirSearch1/rdap-down/1.IN-ADDR.ARPA     302 https://ap.example/domains/rirSearch1/rdap-down/1.in-addr.arpa
		/autnums/rirSearch1/rdap-down/3353-3354          404 no-known-server
		/autnums/rirSearch1/rdap-down/9-1                400 malformed-query
		/ips/rirSearch1/rdap-left/1.0.0.0/8              400 malformed-query
		/ips/rirSearch1/rdap-up                          400 malformed-query
		/entities/rirSearch1/rdap-up/A-RIPE              400 malformed-query`)
}

func TestOnlyListedParametersAreForwarded(t *testing.T) {
	o := options()
	o.ForwardParams = []string{"lang", "name"}
	expect(t, o, `
		/domain/a.br?token=s&%zz=1&x=%zz&count=1&status=a       302 https://br.example/domain/a.br
		/domain/a.br?lang=de&Lang=x&lang=fr                     302 https://br.example/domain/a.br?lang=de&lang=fr
		/domain/a.br?lang=a;token=s<>                           302 https://br.example/domain/a.br?lang=a%3Btoken=s%3C%3E
		/domains?token=s&sort=name:d&name=a*.br&status=a        302 https://br.example/domains?name=a*.br&sort=name:d
		/domains?name=a*.br&count=true&fieldSet=id&cursor=a+%2B=  302 https://br.example/domains?name=a*.br&count=true&fieldSet=id&cursor=a+%2B=
		/domains?name=a*.br&name=b*.com                         302 https://br.example/domains?name=a*.br
		/domains?name=a*.br&cursor=%                            400 malformed-query`)
}

func TestVersioningParameterIsFiltered(t *testing.T) {
	expect(t, options(), `
		/domain/a.br?versioning=a-0.1,b_2,c-10.20       302 https://br.example/domain/a.br?versioning=a-0.1,b_2,c-10.20
		/domain/a.br?versioning=a-1.0%2Cb&versioning=b  302 https://br.example/domain/a.br?versioning=a-1.0,b
		/domain/a.br?versioning=1a,ok,a-1,%zz,a-1.0.0   302 https://br.example/domain/a.br?versioning=ok
		/domain/a.br?versioning=a-01.0,a-1.00,,a%0A     302 https://br.example/domain/a.br
		/domains?versioning=a-1.0&name=a*.br            302 https://br.example/domains?name=a*.br&versioning=a-1.0`)
}
