package builtin

import (
	"slices"
	"strconv"
	"strings"

	"rdap-redirector/registry"
)

// RIR is a regional internet registry.
type RIR struct {
	Name  string // as its statistics spell it
	Title string

	host            string // a label of its server's name
	tag, convention string // handle suffixes: the one IANA lists, and the one in use beside it
	urls            string
	ipv4, ipv6, asn string
}

// RIRs returns the five.
func RIRs() []RIR { return rirs }

// Service returns the RIR's service for one kind of resource. IANA's files name
// no RIR, so it is found as the holder of a block that is known to be the RIR's,
// or else by its host name. The built-in URL is the last resort.
func (r RIR) Service(kind registry.Kind, iana []*registry.File) *registry.Service {
	files := slices.DeleteFunc(slices.Clone(iana), func(f *registry.File) bool { return f.Kind == registry.DNS })
	if i := slices.IndexFunc(files, func(f *registry.File) bool { return f.Kind == kind }); i > 0 {
		files[0], files[i] = files[i], files[0]
	}
	for _, file := range files {
		if blocks := r.blocks(file.Kind); len(blocks) > 0 {
			if i := slices.IndexFunc(file.Entries, func(e registry.Entry) bool { return e.Resource == blocks[0] }); i >= 0 {
				return file.Entries[i].Service
			}
		}
		for _, entry := range file.Entries {
			if strings.Contains("."+entry.Service.URL().Host(), "."+r.host+".") {
				return entry.Service
			}
		}
	}
	return service(r.urls)
}

func (r RIR) blocks(kind registry.Kind) []registry.Resource {
	var blocks []registry.Resource
	add := func(parse func(string) (registry.Resource, error), list string) {
		for text := range strings.FieldsSeq(list) {
			blocks = append(blocks, must(parse(text)))
		}
	}
	switch kind {
	case registry.IPv4:
		for run := range strings.FieldsSeq(r.ipv4) {
			first, last := run, run
			if from, to, isRange := strings.Cut(run, "-"); isRange {
				first, last = from, to
			}
			for octet := must(strconv.Atoi(first)); octet <= must(strconv.Atoi(last)); octet++ {
				add(registry.ParsePrefix, strconv.Itoa(octet)+"/8")
			}
		}
	case registry.IPv6:
		add(registry.ParsePrefix, r.ipv6)
	case registry.ASN:
		add(registry.ParseASRange, r.asn)
	case registry.ObjectTags:
		add(registry.ParseTag, r.tag)
	case registry.DNS:
	}
	return blocks
}
