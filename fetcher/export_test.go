package fetcher

import "time"

// StepClockBack has the effect of a wall clock that steps back: go-cache's items last longer by that much.
func (f *Fetcher) StepClockBack(d time.Duration) {
	for key, item := range f.schedule.Items() {
		f.schedule.Set(key, item.Object, time.Until(time.Unix(0, item.Expiration))+d)
	}
}
