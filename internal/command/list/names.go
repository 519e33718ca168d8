package list

import (
	"slices"
	"strings"

	"rdap-redirector/internal/textfile"
)

// holds is what a column's name says of its cells.
type holds uint8

const (
	anything holds = iota // the user has picked the column, and its name says nothing
	names
	addresses
	asNumbers
)

// queryColumns are the usual names of a column of queries, as columnKey spells them.
var queryColumns = func() map[string]holds {
	columns := map[string]holds{}
	for kind, keys := range map[holds]string{
		names:     "domain domains domainname domainnames ldhname fqdn host hosts hostname hostnames url urls uri website websites",
		addresses: "ip ips ipaddr ipaddress ipaddresses ipv4 ipv6 ipv4address ipv6address prefix prefixes ipprefix cidr cidrs subnet netblock iprange inetnum",
		asNumbers: "as asn asns asnumber asnumbers autnum autonomoussystem autonomoussystemnumber",
		anything:  "query",
	} {
		for key := range strings.FieldsSeq(keys) {
			columns[key] = kind
		}
	}
	return columns
}()

// vagueColumns show that a row is a header, but as often name another column than that of the queries.
var vagueColumns = strings.Fields("name names address addresses email emails network networks site sites link links zone zones tld tlds handle indicator value")

var keyPunctuation = strings.NewReplacer(" ", "", "\u00a0", "", "\n", "", "_", "", "-", "", ":", "", "'", "")

// columnKey makes "Domain Name", "domain_name" and "DomainName" the same.
func columnKey(name string) string {
	return keyPunctuation.Replace(strings.ToLower(textfile.StripInvisible(name)))
}

func isQueryColumn(name string) bool {
	_, known := queryColumns[columnKey(name)]
	return known
}

func isColumnName(name string) bool {
	return isQueryColumn(name) || slices.Contains(vagueColumns, columnKey(name))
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
