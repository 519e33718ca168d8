package relay

import (
	"net/http"
	"strconv"
	"time"

	"rdap-redirector/internal/query/refusal"
)

var exposedHeaders = []string{"Redirector-Source, Redirector-Reason, Redirector-Upstream, Retry-After, Age, Cache-Status"}

// describe sets the headers that say where a result came from, and how long it holds.
func (r *Relay) describe(header http.Header, res *result, cache string, renewed bool) {
	held := r.options.Now().Sub(res.fetched)
	header["Access-Control-Expose-Headers"] = exposedHeaders
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	if res.lifetime > 0 {
		header.Set("Cache-Control", "public, max-age="+seconds(res.age+res.lifetime))
	}
	if wait := res.retryAfter - held; wait > 0 || res.status == http.StatusTooManyRequests || res.reason == refusal.Stopping {
		header.Set("Retry-After", seconds(max(wait+time.Second-1, time.Second)))
	}
	if res.reason != 0 {
		header.Set("Redirector-Reason", res.reason.String())
		header.Set("Cache-Status", "rdap-redirector; detail="+res.reason.String())
		return
	}
	header.Set("Redirector-Upstream", res.upstream)
	header.Set("Age", seconds(res.age+held))
	header.Set("Cache-Status", "rdap-redirector; "+cacheStatus(res, held, cache, renewed))
}

// RFC 9211.
func cacheStatus(res *result, held time.Duration, cache string, renewed bool) string {
	if cache == cacheHit {
		return "hit; ttl=" + seconds(res.lifetime-held)
	}
	status := "fwd=uri-miss"
	if renewed {
		status = "fwd=request"
	}
	if res.lifetime > 0 {
		status += "; stored"
	}
	if cache == cacheShared {
		status += "; collapsed"
	}
	return status
}

func seconds(d time.Duration) string { return strconv.Itoa(int(max(d, 0) / time.Second)) }
