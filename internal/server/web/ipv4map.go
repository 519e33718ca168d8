package web

import (
	"html/template"
	"slices"
	"strconv"

	"rdap-redirector/internal/catalog/builtin"
	"rdap-redirector/matcher"
	"rdap-redirector/registry"
)

// ipv4Map is who gets a query for each /8.
type ipv4Map struct {
	Rows   [16][16]block
	Legend []*holder
}

type block struct {
	Octet  int
	Holder *holder
}

type holder struct {
	Class, Title string
	Blocks       int
}

type renderedMap struct {
	table *matcher.Table
	html  template.HTML
}

// renderMap renders once for each table, as the 256 cells are most of the page's cost.
func (s *Site) renderMap() template.HTML {
	table, last := s.Catalog.Table(), s.lastMap.Load()
	if last == nil || last.table != table {
		last = &renderedMap{table, template.HTML(render("map", s.ipv4Map(table)))}
		s.lastMap.Store(last)
	}
	return last.html
}

func (s *Site) ipv4Map(table *matcher.Table) ipv4Map {
	var m ipv4Map
	byTitle := map[string]*holder{"": {Class: "other", Title: "Another server"}}
	for _, rir := range builtin.RIRs() {
		byTitle[rir.Title] = &holder{Class: rir.Name, Title: rir.Title}
		m.Legend = append(m.Legend, byTitle[rir.Title])
	}
	nobody := &holder{Class: "none", Title: "No server"}
	m.Legend = append(m.Legend, byTitle[""], nobody)

	for octet := range 256 {
		prefix, _ := registry.ParsePrefix(strconv.Itoa(octet) + "/8")
		owner := nobody
		if match := table.Match(prefix); match != nil {
			owner = byTitle[s.Catalog.RIR(match.Service)]
		}
		owner.Blocks++
		m.Rows[octet/16][octet%16] = block{octet, owner}
	}
	m.Legend = slices.DeleteFunc(m.Legend, func(h *holder) bool { return h.Blocks == 0 })
	return m
}
