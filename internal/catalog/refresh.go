package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"rdap-redirector/fetcher"
	"rdap-redirector/matcher"
)

const (
	// patience is how long a source may hold up a start or a command that can do without it.
	patience = 3 * time.Second

	// staleStats is the age from which a command waits for new statistics. A real download
	// does not fit into patience, so without a running service they would stay old for ever.
	staleStats = 7 * 24 * time.Hour
)

// refresher is a file of any type.
type refresher interface {
	Refresh(context.Context)
	Run(context.Context)
	title() string
}

// refreshBriefly reports whether the source answered in time.
func (c *Catalog) refreshBriefly(ctx context.Context, file refresher) bool {
	ctx, cancel := context.WithCancel(ctx) // to the fetcher, this is no failure of the source
	defer cancel()
	timer := time.AfterFunc(patience, cancel)
	file.Refresh(ctx)
	inTime := timer.Stop()
	if !inTime {
		c.log.Warn("the source is slow, so this file is not waited for any longer", "file", file.title(), "waited", patience.String())
	}
	return inTime
}

// each runs a step on all the files at once.
func each[F refresher](files []F, step func(F)) {
	var running sync.WaitGroup
	for _, file := range files {
		running.Go(func() { step(file) })
	}
	running.Wait()
}

// eachFile is each for both kinds of file together. It reads the statistics that are on disk first.
func (c *Catalog) eachFile(bootstrap func(*bootstrapFile), stats func(*statsFile)) {
	var running sync.WaitGroup
	running.Go(func() { each(c.bootstrap, bootstrap) })
	c.LoadStats()
	each(c.stats, stats)
	running.Wait()
}

// Run keeps every file fresh until ctx ends.
func (c *Catalog) Run(ctx context.Context) {
	if c.options.Offline {
		c.LoadStats()
		for _, warning := range c.neverLoading() {
			c.log.Warn("data warning", "detail", warning)
		}
	}
	c.eachFile(func(file *bootstrapFile) { run(ctx, file, &file.asked) }, func(file *statsFile) { run(ctx, file, &file.asked) })
}

func run(ctx context.Context, file refresher, asked *atomic.Bool) {
	file.Refresh(ctx)
	asked.Store(true)
	file.Run(ctx)
}

// Refresh brings each bootstrap file that is due up to date, once. It waits only
// briefly for a local layer, and for a file of which there is a stale copy.
func (c *Catalog) Refresh(ctx context.Context) {
	each(c.bootstrap, func(file *bootstrapFile) {
		if !file.timedOut {
			c.refresh(ctx, file, file.layer == matcher.IANA && file.Status().LastSuccess.IsZero())
		}
	})
}

// RefreshStats is Refresh for the statistics. It also waits for those whose copy is over a week old.
func (c *Catalog) RefreshStats(ctx context.Context) {
	c.LoadStats()
	each(c.stats, func(file *statsFile) {
		status := file.Status()
		old := time.Since(status.LastSuccess) > staleStats
		if old && !status.LastSuccess.IsZero() && !c.options.Offline {
			c.log.Warn("waiting for new statistics, as the cached copy is over a week old", "file", file.title(), "fetched", status.LastSuccess.Format(time.DateOnly))
		}
		c.refresh(ctx, file, old)
	})
}

func (c *Catalog) refresh(ctx context.Context, file refresher, needed bool) {
	if needed {
		file.Refresh(ctx)
	} else {
		c.refreshBriefly(ctx, file)
	}
}

// LoadStats reads the statistics that are on disk, local or cached, unless it has done so.
func (c *Catalog) LoadStats() {
	c.statsRead.Do(func() { each(c.stats, (*statsFile).Load) })
	c.statsLoaded.Store(true)
}

// Download is a file of any type.
type Download interface {
	Refresh(context.Context)
	Status() fetcher.Status
}

// RefreshWithRetries refreshes a file, and tries up to three more times if the
// source asks for a wait of a minute or less.
func RefreshWithRetries(ctx context.Context, file Download) {
	file.Refresh(ctx)
	for range 3 {
		status := file.Status()
		if !isThrottled(status) || time.Until(status.NextRefresh) > time.Minute {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Until(status.NextRefresh) + time.Millisecond):
			file.Refresh(ctx)
		}
	}
}

func isThrottled(status fetcher.Status) bool {
	var answer interface{ Throttled() bool }
	return errors.As(status.LastError, &answer) && answer.Throttled()
}

func (c *Catalog) refreshPatiently(ctx context.Context) {
	c.eachFile(func(file *bootstrapFile) { RefreshWithRetries(ctx, file) }, func(file *statsFile) { RefreshWithRetries(ctx, file) })
	// A layer's 404 means "absent" only once another of its files is found, which may have taken a retry.
	each(c.bootstrap, func(file *bootstrapFile) {
		if file.layer != matcher.IANA && !isThrottled(file.Status()) {
			RefreshWithRetries(ctx, file)
		}
	})
}

// Failures lists the files that are not loaded, or whose last refresh failed.
func (c *Catalog) Failures() (err error) {
	for _, file := range c.Status().Files {
		if file.LastError != "" || !file.Loaded && !file.Absent {
			err = errors.Join(err, fmt.Errorf("%s %s: %s", file.Layer, file.Name, cmp.Or(file.LastError, NotCached)))
		}
	}
	return err
}

// NotCached is why a file with no error is not loaded.
const NotCached = "it is not in the cache, and --offline forbids a download"
