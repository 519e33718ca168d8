//go:build linux || darwin

package fetcher_test

import (
	"errors"
	"log/slog"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/atomicfile"
	"rdap-redirector/internal/testkit"
)

func TestOnChangeRunsWithTheCacheUnlocked(t *testing.T) {
	iana, cache := testkit.NewIANA(t), t.TempDir()
	iana.Set("file", testkit.File("one"))
	locking := errors.New("OnChange was not called")
	file := testkit.Must(fetcher.Add(fetcher.New(fetcher.Options{Transport: iana.Transport(), CacheDir: cache}), fetcher.Spec[string]{
		Location: iana.URL + "file", Parse: parseText,
		OnChange: func() {
			dir := testkit.Must(os.Open(cache))
			defer dir.Close()
			testkit.Eventually(t, "the lock to be free", func() bool {
				locking = syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
				return locking == nil
			})
		},
	}))
	if file.Refresh(t.Context()); locking != nil {
		t.Error(locking)
	}
}

func TestALockThatTimesOutIsReportedOnce(t *testing.T) {
	t.Parallel()
	iana, cache, log := testkit.NewIANA(t), t.TempDir(), &testkit.Log{}
	unlock, _ := atomicfile.LockDir(cache, 0)
	defer unlock()
	f := fetcher.New(fetcher.Options{Transport: iana.Transport(), CacheDir: cache, Logger: slog.New(slog.NewTextHandler(log, nil))})
	var all sync.WaitGroup
	for _, name := range []string{"a", "b"} {
		iana.Set(name, testkit.File("one"))
		file := testkit.Must(fetcher.Add(f, fetcher.Spec[string]{Location: iana.URL + name, Parse: parseText}))
		all.Go(func() { file.Refresh(t.Context()) })
	}
	all.Wait()
	if strings.Count(log.String(), "continue or end it") != 1 {
		t.Errorf("got %s", log)
	}
}
