package relay

import (
	"net/http"
	"strconv"
	"time"

	"rdap-redirector/internal/outbound/records"
	"rdap-redirector/internal/query/refusal"
)

var exposedHeaders = []string{"Redirector-Source, Redirector-Reason, Redirector-Upstream, Retry-After, Age, Cache-Status"}

// describe sets the headers that say where an answer came from, and how long it holds. held is the time since its fetch.
func (a answer) describe(header http.Header, held time.Duration, origin records.Origin, renewed bool) {
	header["Access-Control-Expose-Headers"] = exposedHeaders
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	if a.Lifetime > 0 {
		header.Set("Cache-Control", "public, max-age="+seconds(a.Age+a.Lifetime))
	}
	wait := a.RetryAfter - held
	if a.reason == refusal.DataNotLoaded {
		wait = max(wait, refusal.DataRetry)
	}
	if wait > 0 || a.status == http.StatusTooManyRequests || a.reason == refusal.Stopping {
		header.Set("Retry-After", seconds(max(wait+time.Second-1, time.Second)))
	}
	if a.reason != 0 {
		header.Set("Redirector-Reason", a.reason.String())
		header.Set("Cache-Status", "rdap-redirector; detail="+a.reason.String())
		return
	}
	header.Set("Redirector-Upstream", a.URL)
	header.Set("Age", seconds(a.Age+held))
	header.Set("Cache-Status", "rdap-redirector; "+a.cacheStatus(held, origin, renewed))
}

// RFC 9211.
func (a answer) cacheStatus(held time.Duration, origin records.Origin, renewed bool) string {
	if origin == records.Cached {
		return "hit; ttl=" + seconds(a.Lifetime-held)
	}
	status := "fwd=uri-miss"
	if renewed {
		status = "fwd=request"
	}
	if a.Lifetime > 0 {
		status += "; stored"
	}
	if origin == records.Shared {
		status += "; collapsed"
	}
	return status
}

func seconds(d time.Duration) string { return strconv.Itoa(int(max(d, 0) / time.Second)) }
