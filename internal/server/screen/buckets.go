package screen

import (
	"math"
	"net/netip"
	"sync"
	"time"

	"github.com/patrickmn/go-cache"
	"golang.org/x/time/rate"
)

// maxBuckets is about 18 MB of them.
const maxBuckets = 100_000

// buckets is a token bucket for each client. A bucket expires once it would be
// full again, for then a new one is the same.
//
// The cap is kept with two generations: when the newer is full, the older is
// dropped and they change places. A client that keeps sending is carried over,
// so a flood of new addresses neither frees it nor locks newcomers out.
type buckets struct {
	rate       float64
	burst      int
	generation int

	mu           sync.Mutex
	newer, older *cache.Cache
}

func newBuckets(perSecond float64, burst, limit int) *buckets {
	if burst == 0 {
		burst = int(min(math.Ceil(perSecond), math.MaxInt32))
	}
	refill := time.Duration(min(float64(burst)/perSecond, 1e9)*float64(time.Second)) + time.Second
	return &buckets{
		rate: perSecond, burst: burst, generation: limit / 2,
		newer: cache.New(refill, time.Minute), older: cache.New(refill, time.Minute),
	}
}

// take spends a token, or returns how long it is until there is one.
func (b *buckets) take(addr netip.Addr) time.Duration {
	key := addr.AsSlice()
	if addr.Is6() {
		key = key[:8] // one site has at least a /64
	}
	bucket, now := b.bucket(string(key)), time.Now()
	if bucket.AllowN(now, 1) {
		return 0
	}
	return max(time.Duration((1-bucket.TokensAt(now))/b.rate*float64(time.Second)), time.Millisecond)
}

func (b *buckets) bucket(key string) *rate.Limiter {
	b.mu.Lock()
	defer b.mu.Unlock()
	item, found := b.newer.Get(key)
	if !found {
		item, _ = b.older.Get(key)
		if b.newer.ItemCount() >= b.generation {
			b.older.Flush()
			b.newer, b.older = b.older, b.newer
		}
	}
	bucket, known := item.(*rate.Limiter)
	if !known {
		bucket = rate.NewLimiter(rate.Limit(b.rate), b.burst)
	}
	b.newer.SetDefault(key, bucket)
	return bucket
}
