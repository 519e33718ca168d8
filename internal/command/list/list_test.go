package list_test

import (
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"

	"rdap-redirector/internal/command/list"
	"rdap-redirector/internal/decision"
	"rdap-redirector/internal/testkit"
	"rdap-redirector/matcher"
	"rdap-redirector/redirector"
)

var (
	table   = matcher.New(testkit.Layers(testkit.Path("testdata", "source")), nil)
	handler = testkit.Must(redirector.New(redirector.Options{Table: func() *matcher.Table { return table }}))
)

var classify = decision.Of(handler).Classify

func explain(text string) redirector.Explanation { return handler.Explain(text, true) }

// read returns LINE:VALUE for each row, with ! for a refusal, and all that is said.
func read(input io.Reader, column string) (rows, said string) {
	var results, notes []string
	for row, err := range list.Rows(input, list.Options{Column: column, Classify: classify, Say: func(note string) { notes = append(notes, note) }}) {
		switch e := explain(row.Text); {
		case err != nil:
			results, notes = append(results, "error"), append(notes, err.Error())
		case row.Problem != "" || e.Path == "":
			results, notes = append(results, fmt.Sprint(row.Line, ":!")), append(append(notes, row.Problem, row.Advice), e.Description...)
		default:
			results = append(results, fmt.Sprint(row.Line, ":", path.Base(e.Path)))
		}
	}
	return strings.Join(results, " "), strings.Join(notes, "\n")
}

const hash = "ab12ab12ab12ab12ab12ab12ab12ab12ab12ab12ab12ab12ab12ab12ab12ab12"

func refusedUpTo(last int) (rows string) {
	for line := range last {
		rows += fmt.Sprint(line+1, ":! ")
	}
	return rows
}

var lists = []struct{ input, column, want, phrase string }{
	// The header names the column.
	{"Domain Name,Name Server\na.com,ns1.b.net\nc.com,ns1.b.net", "", "2:a.com 3:c.com", `from column 1, "Domain Name"`},
	{"asn,name\n3333,RIPE NCC\nAS174,a.com", "", "2:3333 3:174", "column 1"},
	{"NS;\"DOMAIN_NAME\";Price\nns.b.net;a.com;1,50", "", "2:a.com", "column 2"},
	{"a\tb\tIP address\nb.net\t\t193.0.0.1", "", "2:193.0.0.1", "column 3"},
	{"ns, url\nb.net, \"https://a.com/?x=1,c.org\"", "", "2:a.com", "column 2"},
	{"sep=;\nA, b, c;Domain\nb.net, c;a.com", "", "3:a.com", "NOT sep"},
	{"sep=|\nns|domain\nb.net|a.com", "", "3:a.com", "column 2"},
	{"My names,,\nExport\n\n,,\nns,domain,x\nb.net,a.com,1", "", "6:a.com", "skipping a title: Export"},
	{"Domains,,\nns,domain,x\nb.net,a.com,1", "", "3:a.com", "skipping a title: Domains"},
	{"Domains, 2026\nExported today,\nns,domain\nb.net,a.com", "", "4:a.com", "NOT column 1"},
	{"Domains, 2026\na.com", "", "2:a.com", "skipping a title"},
	{"Domains,,\na.com", "", "2:a.com", "skipping a title"},
	{",domain\nb.net,a.com", "", "2:a.com", "column 2"},
	{"asn,2025,2026\n3333,1,2\n174,1,2", "", "2:3333 3:174", "column 1"},
	{"Export for c.org\nns,domain\nb.net,a.com", "", "1:c.org 3:a.com", "column 2"},
	{"domain,ns\na.com,b.net\n\uFEFFdomain,ns\nc.com,b.net", "", "2:a.com 4:c.com", "NOT skipping"},
	{"domain,ns", "", "", "column 1"},
	{"#,NS,Domain\n1,b.net,a.com", "", "2:a.com", "column 3"},
	{"# id,url,link\n#\n1,https://a.com/,https://b.net/", "", "3:a.com", "column 2"},
	{"# ads, domain, trackers\na.com", "", "2:a.com", "NOT column"},
	{"#ip,host\n193.0.0.1,", "", "2:193.0.0.1", `"ip", or column 2`},
	{"# my list, domain\na.com,note", "", "2:a.com", "NOT domain"},

	{"#,Indicator,Notes\n1," + hash + ",seen with b.net\n2,a.com,x", "", "2:! 3:a.com", `from column 2, "Indicator"`},
	{"\"#\";Indicator;Notes;More\n# by me; today\n1;" + hash + ";seen with b.net\n2;a.com", "", "3:! 4:a.com", "column 2"},
	{"#\tIndicator\tNotes\n1\t" + hash + "\tseen with b.net\n2\ta.com\tx", "", "2:! 3:a.com", "column 2"},
	{"#,Ziel,\"Long\nnote\"\n1," + hash + ",seen with b.net\n2,a.com,x", "", "3:! 4:a.com", `from column 2, "Ziel"`},
	{"# type,ioc,notes\nsha256," + hash + ",seen with b.net", "", "2:!", "column 2"},
	{"#\tIP\tHostname\n0.0.0.0 a.com", "", "2:a.com", "NOT column"},
	{"#\tmy list\n0.0.0.0\ta.com\n#\tb.net\n0.0.0.0 c.com", "", "2:a.com 4:c.com", "NOT header"},
	{"#,,\na.com,x,y", "", "2:a.com", "NOT header"},
	{"Domain/IP\na.com\n193.0.0.1", "", "2:a.com 3:193.0.0.1", "skipping a header"},
	{"NS,Domain / URL\nb.net,a.com", "", "2:a.com", "column 2"},
	{"Domain/IP,NS\n193.0.0.1,b.net", "", "2:193.0.0.1", "column 1"},
	{"Domain/IP,NS\na.com,b.net", "1", "2:a.com", "column 1"},
	{"Observable,Source\n" + hash + ",b.net\na.com,b.net", "", "2:! 3:a.com", `from column 1, "Observable"`},

	// The first row of data shows it.
	{"1,a.com\n2,b.com", "", "1:a.com 2:b.com", "reading the queries from column 2"},
	{"a.com\nb.com", "", "1:a.com 2:b.com", "NOT reading"},
	{"name,type,ttl,value\nwww,A,3600,193.0.0.1\nwww.shop,A,3600,193.0.0.2", "", "2:193.0.0.1 3:!", "give --column 4"},
	{"name,type,ttl,value\nwww,A,3600,193.0.0.1\nwww.shop,A,3600,193.0.0.2\nwww.shop,TXT,3600,hello", "", "2:193.0.0.1 3:! 4:!", "NOT --column 1"},
	{"x,y,a.com\nb.net,c.org", "", "1:a.com 2:!", "give --column 1"},

	// Its cells.
	{"domain,ns\n,b.net\na..com,b.net\nexa mple.com,b.net\nN/A,b.net", "", "2:! 3:! 4:! 5:!", `nothing in column 1, "domain"`},
	{"ns,domain\nb.net\nb.net,a.com (expired)\n# b.net,c.com\n,\nb.net,.com", "", "2:! 3:a.com 6:com", "nothing in column 2"},
	{"domain,x\n3333,x\nin-use,x\nA-RIPE,x\n193.0.0.1,x", "", "2:! 3:! 4:! 5:193.0.0.1", "of another kind"},
	{"ip,x\n16777216,x\nno,x", "", "2:! 3:!", "of another kind"},
	{"asn,x\n3333.0,x\n3.333,x\nAS3.0,x", "", "2:! 3:! 4:196608", "decimal point"},
	{"domain,price\na.com,5\nTotal,5", "", "2:a.com 3:!", "is one word"},
	{"domain,price\ncom,5", "domain", "2:com", ""},
	{"note,domain\n\"" + strings.Repeat("long ", 9999) + "\",a.com", "", "2:a.com", ""},

	// No column is named, or several are.
	{"Domain\na.com\n0.0.0.0 b.com", "", "2:a.com 3:b.com", "skipping a header: Domain"},
	{"host\na.com", "", "2:a.com", "skipping a header"},
	{"My list\n\"name\"\na.com", "", "3:a.com", "skipping a title"},
	{"as\n3333", "", "2:3333", "skipping a header"},
	{"Domain\nno query\nGOGL\na.com", "", "2:! 3:! 4:a.com", "skipping a header: Domain"},
	{"Domain\nGOGL", "", "2:!", "skipping a header: Domain"},
	{"1,none\n2,none\n3,a.com", "", "1:! 2:! 3:a.com", "NOT skipping"},
	{"host", "", "1:host", "NOT skipping"},
	{"name\ncom", "", "1:name 2:com", "NOT skipping"},
	{"domain\ncom", "", "2:com", "skipping a header"},
	{"a.com\nhost\nb.com", "", "1:a.com 2:host 3:b.com", "NOT skipping"},
	{"name,email\nAlice,alice@a.com", "", "2:a.com", "skipping a header"},
	{"ip,hostname\n193.0.0.1,\n193.0.0.1,a.com", "", "2:193.0.0.1 3:!", "--column"},
	{"Liste 2026\nKunde;Ablauf\na.com;2027", "", "3:a.com", "skipping a header: Kunde"},
	{"[Adblock Plus 2.0]\nno query\n||a.com^", "", "2:! 3:a.com", "skipping a title"},
	{"GOGL\na.com", "", "1:! 2:a.com", "NOT skipping"},
	{"domain,a.com\ndomain,a.invalid\nip,193.0.0.1", "", "1:a.com 2:! 3:193.0.0.1", "NOT skipping"},
	{"a..com,ns1.b.net\nc.com", "", "1:! 2:c.com", "looks like a query"},
	{"example,com", "", "1:!", "NOT --column"},
	{"example,com\nexample,org\na.com", "", "1:! 2:! 3:a.com", "NOT skipping"},
	{"; https://www.b.net/drop.txt\n;; b.net\n;\n;a.com\n; b.net\n193.0.0.0/21 ;\n! b.net\n # b.net", "", "4:a.com 6:21", ""},

	{"193.0.0.0/21 ; SBL1\n193.0.8.0/21 ; see b.net", "", "1:21 2:21", ""},
	{"127.0.0.1\tlocalhost\n0.0.0.0\ta.com\n0.0.0.0 b.com", "", "2:a.com 3:b.com", ""},
	{"https://a.com/?x=1,b.net\nhttps://c.com/a;b.net\ncom", "", "1:a.com 2:c.com 3:com", ""},
	{"||a.com^$script,domain=b.net\n||c.com^\n0.0.0.0 d.com", "", "1:a.com 2:c.com 3:d.com", ""},
	{"a.com # not b.net, c.org\n0.0.0.0 d.com", "", "1:a.com 2:d.com", ""},
	{"a.com,admin@a.com\nb.com,admin@c.org", "", "1:a.com 2:!", "give --column 1"},
	{"a.com,\"Registrar.com, LLC\"\nb.com (expired),x", "", "1:a.com 2:b.com", ""},
	{"Report\nns,domain\nb.net,a.com", "", "1:report 3:a.com", "column 2"},
	{"seen a.com today\nno query\nb.com", "", "1:a.com 2:! 3:b.com", "NOT skipping"},
	{"a.com\nns,domain\nb.net,c.com", "", "1:a.com 2:! 3:!", "NOT column"},
	{"Domains, exported today\nns,domain\nb.net,a.com", "", "3:a.com", "column 2"},
	{"Portfolio\nDomain\nexample.com", "", "3:example.com", "skipping a title: Portfolio"},
	{"example.com,\nexample.con,ns1.example.net\n,ns1.example.net", "", "1:example.com 2:! 3:ns1.example.net", "give --column 2"},
	{"ip,193.0.0.1,x\nsha256," + hash + ",unpacked from *tool.zip\nfile,a.exe,https://b.net/", "", "1:193.0.0.1 2:! 3:!", "not plainly"},
	{"sha256," + hash + "\nip,193.0.0.1", "", "1:! 2:193.0.0.1", "NOT skipping"},
	{strings.Repeat("1,"+hash+",x\n", 21) + "1,a.com,x\n1," + hash + ",b.net", "", refusedUpTo(21) + "22:a.com 23:!", ""},
	{"Kunde;Ablauf\nx;see b.net\na.com;2027", "", "2:! 3:a.com", "skipping a header: Kunde"},

	{"a..com,ns1.host.net\nb.org,x\nWS01,ns1.host.net\nc.org,ns..net", "", "1:! 2:b.org 3:! 4:!", ""},
	{"1,ns1.host.net,a..com\n2,x,b.org", "", "1:! 2:b.org", ""},
	{"a.com,ns1.host.net\nb.org,x\nx,ns1.host.net", "", "1:! 2:b.org 3:!", ""},

	// Formats.
	{`["a.com", "", "https://b.com/a,c.org", null, "\"x", "\u0064.com"]`, "", "1:a.com 1:b.com 1:! 1:! 1:d.com", ""},
	{"\uFEFF\n[\n  \"a.com\",\n\n  \"b.com\"\n]\n[\"c.com\"]\n", "", "3:a.com 5:b.com 7:c.com", "NOT skipping"},
	{"[3333, 174]", "", "1:3333 1:174", ""},
	{"[]", "", "", ""},
	{"[\"a.com\"", "", "error", "unexpected EOF"},
	{"[\n\"a.com\"]\n[", "", "error", "unexpected EOF"},
	{"[\n\"a.com\"]\n7", "", "error", "jq -r"},
	{"[\"a.com\",\n\"b.com\",]", "", "error", "JSON cannot be read: invalid character ']'"},
	{"[{\n\"domain\": \"a.com\",\n\"note\": \"by b.net\", \"tags\": [\"c.org\"]\n}, {\n\"domain\": \"d.com\"}]", "", "1:a.com 4:d.com", `"domain"`},
	{`[{"a": "a.com", "b": "b.net"}]`, "b", "1:b.net", ""},
	{"[" + strings.Repeat(`"",`+strings.Repeat(" ", 997), 1100) + `"a.com"]`, "", "1:a.com", ""},
	{"{\n\"type\": \"bundle\",\n\"author\": \"bob@b.net\"\n}", "", "error", "jq -r"},
	{`[{"Event": {"author": "bob@b.net"}}]`, "", "error", "jq -r"},
	{"[\n[\"a.com\"]\n]", "", "error", "jq -r"},
	{"[\n\"a.com\", 1\n]", "", "error", "jq -r"},
	{"{\n\"author\": \"bob@b.net\",", "", "error", "JSON cannot be read"},
	{"[\n\"a.com\"\n]\nb.com", "", "error", "JSON cannot be read"},
	{`["a.com"]` + "\nb.com", "", "1:a.com 2:b.com", ""},
	{"[2a00:1450::1]:443\na.com", "", "1:2a00:1450::1 2:a.com", ""},
	{"PK\x03\x04\x14\x00\x06\x00a.com", "", "error", "CSV UTF-8"},
	{"PK\na.com", "", "1:pk 2:a.com", ""},
	{"m\xfcller-bank.de", "", "1:!", "The file is not UTF-8"},
	{"domain,x\nm\xfcller-bank.de,x\na.com,M\xfcller", "", "2:! 3:a.com", "The file is not UTF-8"},
	{"a.com M\xfcller", "", "1:a.com", "NOT UTF-8"},
	{hash + "\n" + hash[:40] + "\n" + hash[:32] + ".com", "", "1:! 2:! 3:" + hash[:32] + ".com", "a hash"},

	// Tables of indicators.
	{"type,value,source\nsha256," + hash + ",https://example.org/post", "", "2:!", `column 3, "source", give --column 3`},
	{"Indicator,Source\n\"https://example.com/a?id=1,2\",example.org", "", "2:example.com", "column 1"},
	{"Indicator,Data,Notes\nDomain,\"hxxps[://]example[.]com/a,b\",x\nDomain,example[.]org,y", "", "2:example.com 3:example.org", `"Indicator", or column 2, "Data"`},
	{"Type,Value\ndomain,example.com\nhostname,WS01\nip,193.0.0.1", "", "2:example.com 3:! 4:193.0.0.1", ""},
	{"Type,Value\nhostname,WS01\nport,443\nfile,a.exe\nword,com\nhandle,A-RIPE", "", "2:! 3:! 4:! 5:! 6:A-RIPE", ""},
	{"Type,Value\nasn,3333", "value", "2:3333", ""},
	{"# type,ioc_value,link\nsha256," + hash + ",https://b.net/\nip,193.0.0.1,https://b.net/", "", "2:! 3:193.0.0.1", "column 2"},
	{"Type,Name,Value\nTXT,a.com,v=spf1\nA,a.com,193.0.0.1", "", "2:a.com 3:!", "skipping a header"},
	{"Name,Value\na.com,5", "", "2:a.com", "skipping a header"},
	{"ip,hostname\n193.0.0.1,WS01\n-,a.com\n,", "", "2:193.0.0.1 3:a.com", ""},
	{"Start,End,Netblock\n193.0.0.0,193.0.0.255,24", "", "2:!", "give --column 1"},
	{`{"cidr":"193.0.0.0/21","id":"A1"}` + "\n" + `{"type":"metadata","url":"https://b.net/terms"}`, "", "1:21 2:!", `nothing in column 1, "cidr"`},
	{`{"a":"a.com","b":"x"}` + "\n" + `{"a":"y","b":"b.net"}`, "", "1:a.com 2:!", `give --column "b"`},

	// Rows that look like comments.
	{"ticket,domain\n#101,example.com\n\"#102\",example.org\n# 103,b.net\n#104,none\n#105,a.com,\"x\ny\"", "", "2:example.com 3:example.org 6:a.com", ""},
	{"Owner;Domain\n; example.com\n; a note", "", "2:example.com", ""},
	{"domain,x\n#b.net,x\na.com,x", "", "3:a.com", ""},
	{"ip\tcount\n; 193.0.0.1\n193.0.8.1", "", "3:193.0.8.1", ""},
	{"x,\"https://a.com/a;b;c\"\nb.net,\"https://a.com/\"", "2", "1:a.com 2:a.com", ""},
	{"asn,x\n#N/A,x\n#REF!,x\n#NOTE,x\n174,x", "", "2:! 3:! 5:174", ""},
	{"#1,a.com\n#2,b.com", "2", "1:a.com 2:b.com", ""},

	// A "#" within a row starts a comment only where there is no header and no --column.
	{"a.com,x # y,b.net", "", "1:a.com", ""},
	{"Kunde,Ziel\nx,a.com\nx # y,b.com", "", "2:a.com 3:b.com", ""},
	{"x,a.com\nx # y,b.com", "2", "1:a.com 2:b.com", ""},

	// Quotes.
	{"note,domain\n\"a b\" ,\"example.com\"\n\"a \"b, c\" d\",a.com", "", "2:example.com 3:a.com", ""},
	{"note,domain\nab.\x00,a.com\nab\x00\x00,b.com\x00", "", "2:a.com 3:b.com", ""},
	{"domain,notes1.\x00\na.com,x", "", "2:a.com", ""},
	{strings.Repeat("other,", 1000) + "domain\n" + strings.Repeat("b.net,", 1000) + "a.com", "", "2:a.com", "column 1001"},
	{"a.com,\"see\nb.net\nand \"\"c.org\"\"\",\"x\ny\"\nd.com", "", "1:a.com 5:d.com", ""},
	{"\"Long\nnote\",domain\n\"b.net\n\n# x\",a.com\nx,c.com", "", "3:a.com 6:c.com", ""},
	{"a.com,\"oops\nb.com,x\nc.com,\"y\"", "", "1:! 2:b.com 3:c.com", "A quote on line 1 is never closed"},
	{"domain,x\na.com,\"oops\nb.com,x", "", "2:! 3:b.com", "A quote on line 2 is never closed"},
	{"domain,x\na.com,5\" disk;\"b\nb.com,x", "", "2:a.com 3:b.com", "NOT never"},
	{"my list,\"oops\na.com", "", "1:! 2:a.com", "never closed"},
	{"# so,\"odd\na.com\nb.com,5\"", "", "2:a.com 3:b.com", "NOT never"},
	{"a.com # so, \"odd\n# \"more\nb.com", "", "1:a.com 3:b.com", "NOT never"},

	// --column.
	{"#,Indicator,Notes\n1," + hash + ",seen with b.net\n2,a.com,x", "Indicator", "2:! 3:a.com", "column 2"},
	{"#,Indicator,Notes\n1," + hash + ",seen with b.net\n2,a.com,x", "2", "2:! 3:a.com", `column 2, "Indicator"`},
	{"# id,target,notes\n# by me, today\n1,,seen with b.net,x\n2,a.com", "target", "3:! 4:a.com", "column 2"},
	{"# target\na.com", "target", "2:a.com", "column 1"},
	{"# see, target\ntarget,x\na.com,b.net", "target", "3:a.com", "column 1"},
	{"domain,Name Server\na.com,b.net", "name_server", "2:b.net", "column 2"},
	{"Title\nx,X\na.com,b.net", "X", "3:b.net", "skipping a title"},
	{"x,X\na.com,b.net", "2", "2:b.net", `column 2, "X"`},
	{"domain,ns\na.com,b.net", "2", "2:b.net", `column 2, "ns"`},
	{"a.com,b.net\nc.com", "2", "1:b.net 2:!", "nothing in column 2."},
	{"3333;Network\n174;Cogent", "1", "1:3333 2:174", "NOT skipping"},
	{"A-RIPE,x y", "1", "1:A-RIPE", "NOT skipping"},
	{"Handle\nA-RIPE", "handle", "2:A-RIPE", ""},
	{"# id,link\n1,https://b.net/", "link", "2:b.net", "column 2"},
	{"a title\nold,new\na.com,b.net", "newer", "error", `line 2 has these: 1 "old", 2 "new"`},
	{"x,x\na.com,b.net", "x", "error", "more than one"},
	{"domain,ns\na.com,b.net", "3", "error", `1 "domain", 2 "ns"`},
	{"a.com,b.net", "3", "error", `1 "a.com", 2 "b.net"`},
	{"", "domain", "", ""},
	{"Dec  1 dnsmasq: query[A] a.com from 193.0.0.1\nDec 10 dnsmasq: query[A] b.com from 193.0.0.1", "5", "1:a.com 2:b.com", ""},
	{"Dec  1 dnsmasq: query[A] a.com from 193.0.0.1", "", "1:!", `may be "a.com" or "193.0.0.1"`},
	{"Dec 24 10:00:01 gate sshd[1]: Invalid user john.link from 80.66.83.43 port 22", "", "1:!", "NOT --column"},
	{"Dec 24 gate: user john.link, from 80.66.83.43 port 22", "", "1:!", `or "80.66.83.43". Cut`},
	{"from 193.0.0.1\nuser x from 193.0.0.2", "2", "1:193.0.0.1 2:!", "NOT give --column"},
	{`193.0.0.1 - "GET /" "https://b.net/" "x (y; z, a)"`, "1", "1:193.0.0.1", ""},
	{"Report 2026\nold,new\na.com,b.net", "2", "3:b.net", "skipping a title"},
	{"a.com|b.net", "2", "1:b.net", ""},
	{"193.0.0.0 - 193.0.7.255", "1", "1:21", ""},
	{`{"Host": "a.com", "ns": "b.net,"}` + "\n\n" + `{"Host": 3333}` + "\n" + `{"Host": ["a.com"]}` + "\n{}\na.com\n" + `{"host": "exa mple.com"}`, "host", "1:a.com 3:3333 4:! 5:! 6:! 7:!", "no JSON object"},
	{"// mine\n" + `{"b": "a.com"}`, "b", "2:a.com", "skipping a title"},
	{`{"b": "a.com", "a": 1}`, "c", "error", `1 "a", 2 "b"`},
	{`{"note":"x,","domain":"a.com"}` + "\nb.com", "", "1:a.com 2:!", "NOT never"},
}

func TestLists(t *testing.T) {
	for _, c := range lists {
		for _, lineEnd := range []string{"\n", "\r\n"} {
			got, said := read(strings.NewReader(strings.ReplaceAll(c.input, "\n", lineEnd)), c.column)
			if got != c.want {
				t.Errorf("%.100q, column %q: got %s, want %s\n%s", c.input, c.column, got, c.want, said)
			}
			testkit.WantText(t, said, c.phrase)
			if slowly, _ := read(iotest.OneByteReader(strings.NewReader(strings.ReplaceAll(c.input, "\n", lineEnd))), c.column); slowly != got {
				t.Errorf("%.100q, byte by byte: got %s", c.input, slowly)
			}
		}
	}
}

func TestEachLineIsAnsweredAsItComes(t *testing.T) {
	for _, c := range []struct {
		typed bool
		lines []string // each gives one row
	}{
		{false, []string{"a.com\n", "no query\n", "host\n"}},
		{false, []string{"com\r\n", "3333\r\n", "GOGL\r\n"}},
		{false, []string{"asn,name\n3333,x\n", "174,y\n"}},
		{false, []string{"ticket,domain\n#1,a.com\n", "2,\n"}},
		{false, []string{"seen a.com today\n", "seen b.com today\n"}},
		{false, []string{"Dom\xe4ne;a.com\n", "x;b.com\n"}},
		{false, []string{"a.com,note.\x00\n", "b.com,\x00\n"}},
		{false, []string{"a\x00.\x00c\x00o\x00m\x00\n\x00", "1\x00\n\x00"}},
		{false, []string{"domain,ns\na.com,b.net\n", "c.com,b.net\n"}},
		{true, []string{"host\n", "a.com\n"}},
		{true, []string{"no query\n"}},
	} {
		synctest.Test(t, func(t *testing.T) {
			input, keyboard := io.Pipe()
			defer func() { _ = keyboard.Close() }()
			rows := make(chan list.Row, 9)
			go func() {
				for row, err := range list.Rows(input, list.Options{Typed: c.typed, Classify: classify, Say: func(string) {}}) {
					if err == nil {
						rows <- row
					}
				}
			}()
			for i, line := range c.lines {
				_, _ = io.WriteString(keyboard, line)
				synctest.Wait()
				if len(rows) != i+1 {
					t.Errorf("%d rows after %q", len(rows), c.lines[:i+1])
				}
			}
		})
	}
}

var advisedColumn = regexp.MustCompile(`give --column "?(\w+)`)

func TestTheAdvisedColumnReadsTheRow(t *testing.T) {
	advised := 0
	for _, c := range lists {
		for row, err := range list.Rows(strings.NewReader(c.input), list.Options{Column: c.column, Classify: classify, Say: func(string) {}}) {
			if err != nil { // the whole list is refused
				break
			}
			if column := advisedColumn.FindStringSubmatch(row.Advice); column != nil {
				advised++
				if got, _ := read(strings.NewReader(c.input), column[1]); !regexp.MustCompile(fmt.Sprintf(`\b%d:[^!]`, row.Line)).MatchString(got) {
					t.Errorf("%.100q, line %d: %s gives %s", c.input, row.Line, column[0], got)
				}
			}
		}
	}
	if advised < 15 {
		t.Errorf("only %d rows had advice", advised)
	}
}

// endless repeats a line, and counts how often.
type endless struct {
	line  string
	count int
}

func (e *endless) Read(p []byte) (int, error) {
	e.count++
	return copy(p, e.line), nil
}

func TestAQuoteThatNeverClosesIsRefusedSoon(t *testing.T) {
	for _, line := range []string{"b.com\n", strings.Repeat("b", 4000) + "\n"} {
		rest := &endless{line: line}
		for row, err := range list.Rows(io.MultiReader(strings.NewReader("\"a.com\n"), rest), list.Options{Classify: classify}) {
			if err != nil || row.Line != 1 || !strings.Contains(row.Problem, "never closed") || rest.count > 1001 || rest.count*len(line) > 2<<20 {
				t.Errorf("got %+v after %d more lines", row, rest.count)
			}
			break
		}
	}
}

func TestAFailedReadIsAnError(t *testing.T) {
	if got, said := read(io.MultiReader(strings.NewReader("a.com\n"), iotest.ErrReader(io.ErrClosedPipe)), ""); got != "1:a.com error" {
		t.Errorf("got %s: %s", got, said)
	}
}

// Rows come in order, each from the lines that it names.
func FuzzRows(f *testing.F) {
	for _, c := range lists {
		if len(c.input) < 1000 {
			f.Add(c.input, c.column)
		}
	}
	f.Fuzz(func(t *testing.T, input, column string) {
		if strings.HasPrefix(column, "-") { // the command refuses a negative number
			return
		}
		last, lines := 0, strings.Count(input, "\n")+strings.Count(input, "\r")+1
		for row, err := range list.Rows(strings.NewReader(input), list.Options{Column: column, Classify: classify, Say: func(string) {}}) {
			if err == nil && (row.Line < last || row.Line == last && !strings.Contains(input, "[") || row.Line > lines || row.Text == "") {
				t.Fatalf("got %+v after line %d", row, last)
			}
			last = row.Line
		}
	})
}

// BenchmarkEmptyLines shows that a long row does not slow down the lines after it.
func BenchmarkEmptyLines(b *testing.B) {
	for _, length := range []int{1, 500_000} {
		b.Run(fmt.Sprint("after ", length), func(b *testing.B) {
			input := "domain,note\na.com," + strings.Repeat("x", length) + strings.Repeat("\n", 200_000)
			for b.Loop() {
				read(strings.NewReader(input), "")
			}
		})
	}
}

// BenchmarkRows shows that time grows with the rows, and that each needs the same memory.
func BenchmarkRows(b *testing.B) {
	for _, rows := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			input := "rank,domain,note\n" + strings.Repeat("1,example.com,\"a\nb\"\n", rows)
			b.ReportAllocs()
			for b.Loop() {
				read(strings.NewReader(input), "")
			}
		})
	}
}

func TestALongArrayIsRefusedBeforeItsRowsAreRead(t *testing.T) {
	for input, refused := range map[string]bool{
		strings.Repeat("1,", 119) + "1": false, strings.Repeat("1,", 120) + "1": true,
		strings.Repeat("1,", 60) + "1]\n[" + strings.Repeat("1,", 60) + "1": true, strings.Repeat(`null, "", "# a",`, 200) + `"a.com"`: false,
	} {
		for _, err := range list.Rows(strings.NewReader("[\n"+input+"]"), list.Options{Classify: classify, Say: func(string) {}, MaxRows: 100}) {
			if errors.Is(err, list.ErrTooLong) != refused {
				t.Errorf("%.30s: got %v", input, err)
			}
			break
		}
	}
}
