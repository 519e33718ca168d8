package query

import (
	"context"

	"rdap-redirector/internal/query/refusal"
)

// Relayed is what the relay needs to know of a query beyond its URL. It travels in
// the request's context, as the signature of redirector.Options.Relay is released.
type Relayed struct {
	Search           bool
	RegisteredDomain string           // if a registry is unlikely to hold the name, the one that it would
	RegistryPath     string           // if the registrar's record is asked for, our path for the registry's
	InsteadOf404     *refusal.Refusal // if this server is known to lack such names
}

type relayedKey struct{}

// Into returns a context that carries r.
func (r Relayed) Into(ctx context.Context) context.Context {
	return context.WithValue(ctx, relayedKey{}, r)
}

// RelayedFrom returns what a context carries, or else a plain lookup.
func RelayedFrom(ctx context.Context) Relayed {
	r, _ := ctx.Value(relayedKey{}).(Relayed)
	return r
}
