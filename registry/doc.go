// Package registry reads the files that say which RDAP server holds what: the
// bootstrap registries of RFC 9224 and RFC 8521, and the RIRs' statistics.
//
//	file, err := registry.Parse(registry.DNS, data)
//	for _, entry := range file.Entries {
//		fmt.Println(entry.Resource, entry.Service.URL())
//	}
//
// Its values are made valid once, by a Parse function, and never change. It
// uses no network and no clock.
package registry
