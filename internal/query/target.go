package query

import (
	"context"

	"rdap-redirector/internal/query/refusal"
)

// Target is a decided query, as whoever fetches its record needs it.
type Target struct {
	URL    string
	Search bool
	Domain string // for a domain lookup, the name that is asked for

	SetAside string // for a private or reserved number, a sentence that says so

	RegisteredDomain string           // if a registry is unlikely to hold the name, the one that it would
	InsteadOf404     *refusal.Refusal // if this server's 404 would prove nothing

	RegistryPath string // if the relay is asked for the registrar's record, its path for the registry's
}

// HostNameCaution says why a 404 for a host name proves nothing. It is "" for any other query.
func (t Target) HostNameCaution() string {
	if t.RegisteredDomain == "" {
		return ""
	}
	return "A registry is unlikely to hold a host name, so this proves nothing. The registered domain is " + t.RegisteredDomain + "."
}

type targetKey struct{}

// Into returns a context that carries t. That is how it reaches the relay, as the signature of redirector.Options.Relay is released.
func (t Target) Into(ctx context.Context) context.Context {
	return context.WithValue(ctx, targetKey{}, t)
}

// TargetFrom returns what a context carries, or else the zero Target.
func TargetFrom(ctx context.Context) Target {
	t, _ := ctx.Value(targetKey{}).(Target)
	return t
}
