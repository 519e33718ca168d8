// Package decision is the typed form of a redirector's decision, for the rest of this module. It
// stands apart because whatever the package redirector exports is promised for ever.
package decision

import (
	"rdap-redirector/internal/query"
	"rdap-redirector/internal/query/pasted"
	"rdap-redirector/internal/query/refusal"
	"rdap-redirector/matcher"
)

// Decision is what a text is read as, and where its record is to be fetched.
type Decision struct {
	Path     string           // the RDAP query; "" if the text holds none
	IsNumber bool             // it is routed by an address or an AS number
	Refusal  *refusal.Refusal // why nobody is to be asked, or nil
	Target   query.Target     // unless there is a Refusal
}

// Decider reads and decides pasted text.
type Decider struct {
	Classify func(text string) pasted.Value
	Decide   func(text string) Decision // as the relay does
	Data     *Data
}

// Data is what a redirector is told of its data, before its first query.
type Data struct {
	NeverLoads func(matcher.Source) bool // may be nil
}

// Access is embedded in redirector.Redirector. It has no exported field or method for that to inherit.
type Access struct{ held Decider }

// Access wraps a Decider.
func (d Decider) Access() Access { return Access{d} }

func (a Access) access() Decider { return a.held }

// Of returns the Decider of a redirector.Redirector.
func Of(holder interface{ access() Decider }) Decider { return holder.access() }
