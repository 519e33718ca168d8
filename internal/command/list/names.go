package list

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/internal/textfile"
)

// holds is what a column's name says of its cells.
type holds uint8

const (
	anything holds = iota + 1
	names
	addresses
	asNumbers
	indicators // of any kind, among hashes, files' names and ports
)

// queryColumns are the usual names of a column of queries, as columnKey spells them.
var queryColumns = func() map[string]holds {
	columns := map[string]holds{}
	for kind, keys := range map[holds]string{
		names:      "domain domains domainname domainnames ldhname fqdn host hosts hostname hostnames url urls uri website websites domain/ip ip/domain domain/url url/domain",
		addresses:  "ip ips ipaddr ipaddress ipaddresses ipv4 ipv6 ipv4address ipv6address prefix prefixes ipprefix cidr cidrs subnet netblock iprange inetnum",
		asNumbers:  "as asn asns asnumber asnumbers autnum autonomoussystem autonomoussystemnumber",
		anything:   "query",
		indicators: "indicator indicators indicatorvalue ioc iocs iocvalue observable observables observablevalue",
	} {
		for key := range strings.FieldsSeq(keys) {
			columns[key] = kind
		}
	}
	return columns
}()

// vagueColumns show that a row is a header, but as often name another column than that of the queries.
var vagueColumns = strings.Fields("name names address addresses email emails network networks site sites link links zone zones tld tlds handle value type")

var (
	// These two match a whole header, as keys between commas.
	typeColumn = regexp.MustCompile(`,(?:(?:indicator|ioc|observable)?type|indicator|ioc|observable|kind|category),`)
	dnsExport  = regexp.MustCompile(`,(?:type,(?:name|host),(?:value|data)|name,type,(?:value|data)|data,name,type|ttl),`)

	separatorLine = regexp.MustCompile(`^"?(?i:sep)=([,;|\t])"?[,; \t]*$`)
	datedTitle    = regexp.MustCompile(`^[^,.]+, (?:19|20)\d\d[,\s]*$`) // its year is no AS number
	cellError     = regexp.MustCompile(`^` + pasted.CellError.String())
	dataLike      = regexp.MustCompile(`^\d+[,;\t]|[[:xdigit:]]{32}`) // a rank or a hash, which no title or header has
)

var keyPunctuation = strings.NewReplacer(" ", "", "\u00a0", "", "\n", "", "_", "", "-", "", ":", "", "'", "")

// columnKey makes "Domain Name", "domain_name" and "DomainName" the same.
func columnKey(name string) string {
	return keyPunctuation.Replace(strings.ToLower(textfile.StripInvisible(name)))
}

func headerKeys(header []string) string { return columnKey("," + strings.Join(header, ",") + ",") }

// namedColumns returns the columns that a header names as those of the queries.
func namedColumns(header []string) []int {
	keys := headerKeys(header)
	typed := typeColumn.MatchString(keys) && !dnsExport.MatchString(keys)
	return find(header, func(name string) bool {
		key := columnKey(name)
		return queryColumns[key] != 0 || typed && (key == "value" || key == "data")
	})
}

func isColumnName(name string) bool {
	return queryColumns[columnKey(name)] != 0 || slices.Contains(vagueColumns, columnKey(name))
}

// sparingNames keeps a column's name such as "Domain/IP" from passing for the path of a query.
func sparingNames(classify func(string) pasted.Value) func(string) pasted.Value {
	return func(text string) pasted.Value {
		if strings.Contains(text, "/") && isColumnName(text) {
			return pasted.Value{Form: pasted.Word}
		}
		return classify(text)
	}
}

func isLabel(cell string) bool {
	return cell != "" && !unicode.IsDigit(rune(cell[0])) && !dataLike.MatchString(cell)
}

// find returns the indexes of the cells that match.
func find(cells []string, match func(string) bool) (indexes []int) {
	for i, cell := range cells {
		if match(cell) {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// findName prefers a cell that is spelled exactly so.
func findName(cells []string, name string) []int {
	if exact := find(cells, func(cell string) bool { return cell == name }); len(exact) > 0 {
		return exact
	}
	return find(cells, func(cell string) bool { return columnKey(cell) == columnKey(name) })
}
