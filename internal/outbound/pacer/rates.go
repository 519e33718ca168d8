package pacer

import (
	"net"
	"time"
)

// UsualRate is the default number of requests a second for each host.
const UsualRate = 2

// Limit is so many requests in any span of time.
type Limit struct {
	Count int
	Span  time.Duration
}

// reportedLimits are what registries allow one address, as others report it.
var reportedLimits = map[string]Limit{
	"rdap.lacnic.net":        {10, time.Minute},
	"rdap.radix.host":        {54, time.Minute},
	"pubapi.registry.google": {5, 5 * time.Second},
	"rdap.sidn.nl":           {1, 2 * time.Second},
	"rdap.registro.br":       {30, 10 * time.Minute},
	"rdap.centralnic.com":    {1800, 15 * time.Minute},
}

// Rates are the operator's choices. In both maps, a key with no port stands for every port.
type Rates struct {
	Default float64            // requests a second for each host; 0 for no limit
	ByHost  map[string]float64 // in place of Default
	Limits  map[string][]Limit // on top of the rate
}

// Of returns a host's rate and limits.
func (r Rates) Of(host string) (rate float64, limits []Limit) {
	rate, hasRate := lookUp(r.ByHost, host)
	if !hasRate {
		rate = r.Default
	}
	limits, hasLimits := lookUp(r.Limits, host)
	// Whoever names a host, or asks every host faster than usual, may have an agreement with it.
	ownChoice := hasRate || hasLimits || r.Default == 0 || r.Default > UsualRate
	if reported, known := lookUp(reportedLimits, host); known && !ownChoice {
		limits = []Limit{reported}
	}
	return rate, limits
}

// Interval is the time from one request to the next at a host's rate, or 0 if it has none.
func (r Rates) Interval(host string) time.Duration {
	if rate, _ := r.Of(host); rate > 0 {
		return time.Duration(float64(time.Second) / rate)
	}
	return 0
}

// TimeFor estimates how long some requests to a host take, if only its rate and limits hold them up.
func (r Rates) TimeFor(host string, requests int) (longest time.Duration) {
	longest = time.Duration(requests) * r.Interval(host)
	_, limits := r.Of(host)
	for _, limit := range limits {
		longest = max(longest, time.Duration(requests/limit.Count)*limit.Span)
	}
	return longest
}

func lookUp[T any](byHost map[string]T, host string) (value T, found bool) {
	if value, found = byHost[host]; !found {
		name, _, _ := net.SplitHostPort(host)
		value, found = byHost[name]
	}
	return value, found
}
