package redirector

import "rdap-redirector/internal/query"

// Kind is the type of a query.
type Kind uint8

// String returns the first path segment of such queries, or "extension", "page"
// or "unknown".
func (k Kind) String() string { return query.Kind(k).String() }
