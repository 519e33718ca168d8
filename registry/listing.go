package registry

import (
	"cmp"
	"slices"
)

// listing gathers a file's entries. A file can have millions, so it grows in blocks
// rather than by copying, and finds repeats by sorting rather than with a map.
type listing struct {
	blocks   [][]listed
	count    int
	services map[BaseURL]*Service // those with one base URL, which a flat map repeats for each entry
}

type listed struct {
	Entry
	offset int // in the file; -1 once it is known for a repeat
}

const blockSize = 256

func (l *listing) at(i int32) *listed { return &l.blocks[i/blockSize][i%blockSize] }

func (l *listing) add(entry Entry, offset int) {
	if l.count%blockSize == 0 {
		l.blocks = append(l.blocks, make([]listed, blockSize))
	}
	*l.at(int32(l.count)) = listed{entry, offset}
	l.count++
}

func (l *listing) service(urls []BaseURL) *Service {
	if len(urls) != 1 {
		return NewService(urls...)
	}
	if l.services == nil {
		l.services = map[BaseURL]*Service{}
	}
	if l.services[urls[0]] == nil {
		l.services[urls[0]] = NewService(urls...)
	}
	return l.services[urls[0]]
}

// distinct returns each resource's first entry, in the file's order. It reports
// each later one that names another server.
func (l *listing) distinct(conflict func(resource Resource, offset, earlier int)) (entries []Entry, serverless []Resource) {
	order := make([]int32, l.count)
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(l.at(a).Resource.compare(l.at(b).Resource), cmp.Compare(a, b)) })
	var first *listed
	kept := 0
	for _, i := range order {
		entry := l.at(i)
		if first == nil || first.Resource != entry.Resource {
			first, kept = entry, kept+1
			continue
		}
		if a, b := first.Service, entry.Service; a != b && (a == nil || b == nil || a.URL() != b.URL()) {
			conflict(entry.Resource, entry.offset, first.offset)
		}
		entry.offset = -1
	}
	entries = slices.Grow(entries, kept)
	for i := range int32(l.count) {
		switch entry := l.at(i); {
		case entry.offset < 0:
		case entry.Service == nil:
			serverless = append(serverless, entry.Resource)
		default:
			entries = append(entries, entry.Entry)
		}
	}
	l.blocks = nil
	return entries, serverless
}
