package redirector

import (
	"strings"
	"sync"
	"weak"

	"rdap-redirector/internal/ownurl"
	"rdap-redirector/internal/query/suffix"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// This file tells the reader of pasted text which TLDs, tags and servers exist.

// isTLD counts the TLDs of an operator's own network too.
func (r *Redirector) isTLD(label string) bool {
	name, _ := registry.ParseName(label)
	match := r.options.Table().Winner(name)
	return suffix.IsTLD(label) || match != nil && match.Entry == label
}

func (r *Redirector) isTag(tag registry.Resource) bool {
	match := r.options.Table().Winner(tag)
	return match != nil && match.Entry != ""
}

// knownServers lists a table's base URLs when a link is first pasted, as that takes time for a large table.
type knownServers struct {
	mu     sync.Mutex
	of     weak.Pointer[matcher.Table]
	byHost map[string]ownurl.Set
}

func (r *Redirector) isServer(u registry.BaseURL) bool {
	known, table := &r.servers, r.options.Table()
	known.mu.Lock()
	defer known.mu.Unlock()
	if known.of.Value() != table {
		known.of, known.byHost = weak.Make(table), r.listServers(table)
	}
	return known.byHost[hostName(u)].Has(u)
}

func (r *Redirector) listServers(table *matcher.Table) map[string]ownurl.Set {
	byHost, seen := map[string]ownurl.Set{}, map[registry.BaseURL]bool{{}: true}
	add := func(urls ...registry.BaseURL) {
		for _, u := range urls {
			if !seen[u] {
				seen[u], byHost[hostName(u)] = true, append(byHost[hostName(u)], u)
			}
		}
	}
	add(r.options.TLDServer)
	add(r.options.PublicURLs...)
	for _, kind := range registry.Kinds() {
		for _, entry := range append(table.Entries(kind), unlistedTable().Entries(kind)...) {
			add(entry.Service.URLs()...)
		}
	}
	return byHost
}

func hostName(u registry.BaseURL) string {
	name, _, _ := strings.Cut(u.Host(), ":")
	return name
}
