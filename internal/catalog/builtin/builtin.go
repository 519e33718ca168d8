// Package builtin holds the facts that the binary knows with no network: the
// starter table, the unlisted TLDs, and who the five RIRs are.
package builtin

import (
	"fmt"
	"strings"

	"rdap-redirector/registry"
)

// Starter returns the stand-in for one of IANA's files.
func Starter(kind registry.Kind) *registry.File {
	if kind == registry.DNS {
		return tldFile(commonTLDs)
	}
	file := &registry.File{Kind: kind}
	for _, rir := range rirs {
		service := service(rir.urls)
		for _, resource := range rir.blocks(kind) {
			file.Entries = append(file.Entries, registry.Entry{Resource: resource, Service: service})
		}
	}
	return file
}

// Conventions returns the handle suffixes that RIRs use beside their tags, with
// the base URLs that IANA's files give those RIRs.
func Conventions(iana []*registry.File) *registry.File {
	file := &registry.File{Kind: registry.ObjectTags}
	for _, rir := range rirs {
		if rir.convention != "" {
			file.Entries = append(file.Entries, registry.Entry{
				Resource: must(registry.ParseTag(rir.convention)),
				Service:  rir.Service(registry.ObjectTags, iana),
			})
		}
	}
	return file
}

func tldFile(servers []tldServer) *registry.File {
	file := &registry.File{Kind: registry.DNS}
	for _, server := range servers {
		service := service(server.url)
		for tld := range strings.FieldsSeq(server.tlds) {
			file.Entries = append(file.Entries, registry.Entry{Resource: must(registry.ParseName(tld)), Service: service})
		}
	}
	return file
}

func service(urls string) *registry.Service {
	var parsed []registry.BaseURL
	for u := range strings.FieldsSeq(urls) {
		parsed = append(parsed, must(registry.ParseBaseURL(u)))
	}
	return registry.NewService(parsed...)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(fmt.Sprint("a built-in fact is mistyped: ", err))
	}
	return value
}
